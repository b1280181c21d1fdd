! Lorenz-96 with PDAF's call-backs, for `stretto twin lorenz96 --model-command ./lorenz96`.

module lorenz96
  implicit none
  integer, parameter :: n = 40
  double precision, parameter :: forcing = 8, dt = 0.05d0
  double precision :: x(n)
contains
  function tendency(y)
    double precision, intent(in) :: y(n)
    double precision :: tendency(n)
    tendency = (cshift(y, 1) - cshift(y, -2)) * cshift(y, -1) - y + forcing
  end function

  subroutine runge_kutta_step()
    double precision :: k1(n), k2(n), k3(n), k4(n)
    k1 = tendency(x)
    k2 = tendency(x + dt / 2 * k1)
    k3 = tendency(x + dt / 2 * k2)
    k4 = tendency(x + dt * k3)
    x = x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
  end subroutine
end module

program main
  use lorenz96
  implicit none
  integer :: nsteps = 0, doexit = 0, status = 0, step
  double precision :: time

  call stretto_init(n)
  do
    call PDAF_get_state_si(nsteps, time, doexit, status)
    if (doexit == 1 .or. status /= 0) exit
    do step = 1, nsteps
      call runge_kutta_step()
    end do
    call PDAF_put_state_estkf_si(status)
  end do
end program

subroutine distribute_state_pdaf(dim_p, state_p)
  use lorenz96
  implicit none
  integer, intent(in) :: dim_p
  double precision, intent(inout) :: state_p(dim_p)
  x = state_p
end subroutine

subroutine collect_state_pdaf(dim_p, state_p)
  use lorenz96
  implicit none
  integer, intent(in) :: dim_p
  double precision, intent(inout) :: state_p(dim_p)
  state_p = x
end subroutine

! On entry nsteps and doexit hold what the observations call for. Set them to follow a schedule of your own.
subroutine next_observation_pdaf(stepnow, nsteps, doexit, time)
  use lorenz96
  implicit none
  integer, intent(in) :: stepnow
  integer, intent(inout) :: nsteps, doexit
  double precision, intent(out) :: time
  time = stepnow * dt
end subroutine

! This runs in a process of its own, beside the filter, and prints to stretto-logs/filter-0.log.
subroutine prepoststep_pdaf(step, dim_p, dim_ens, dim_ens_p, dim_obs_p, state_p, Uinv, ens_p, flag)
  implicit none
  integer, intent(in) :: step, dim_p, dim_ens, dim_ens_p, dim_obs_p
  double precision, intent(inout) :: state_p(dim_p), Uinv(*), ens_p(dim_p, dim_ens)
  integer, intent(inout) :: flag
  double precision :: variance
  if (step <= 0) return
  variance = sum((ens_p - spread(state_p, 2, dim_ens))**2) / (dim_p * max(1, dim_ens - 1))
  print '(a, i0, a, f8.4)', 'step ', step, ': spread', sqrt(variance)
end subroutine
