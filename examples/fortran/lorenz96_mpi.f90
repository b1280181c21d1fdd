! Lorenz-96 divided among MPI ranks, in PDAF's fully parallel variant: the model's own loop counts the steps.
!   stretto twin lorenz96 -dim_ens 4 -n_modeltasks 4 --cycles 50 --model-command 'mpirun -n 2 ./lorenz96_mpi'

module ring
  use mpi
  implicit none
  integer, parameter :: n = 40, total_steps = 50
  double precision, parameter :: dt = 0.05d0
  integer :: rank, ranks, dim_own, error
  double precision, allocatable :: own(:)
contains
  function slope(part)
    double precision, intent(in) :: part(dim_own)
    double precision :: slope(dim_own), whole(n)
    call MPI_Allgather(part, dim_own, MPI_DOUBLE_PRECISION, whole, dim_own, MPI_DOUBLE_PRECISION, MPI_COMM_WORLD, error)
    whole = (cshift(whole, 1) - cshift(whole, -2)) * cshift(whole, -1) - whole + 8
    slope = whole(rank * dim_own + 1:(rank + 1) * dim_own)
  end function
end module

program main
  use ring
  implicit none
  integer :: nsteps = 0, doexit = 0, status = 0, step
  double precision :: time
  double precision, allocatable :: k(:, :)

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
  dim_own = n / ranks
  allocate(own(dim_own), k(dim_own, 4))
  call stretto_init(dim_own)
  call PDAF_get_state_si(nsteps, time, doexit, status)
  do step = 1, total_steps
    k(:, 1) = slope(own)
    k(:, 2) = slope(own + dt / 2 * k(:, 1))
    k(:, 3) = slope(own + dt / 2 * k(:, 2))
    k(:, 4) = slope(own + dt * k(:, 3))
    own = own + dt / 6 * (k(:, 1) + 2 * k(:, 2) + 2 * k(:, 3) + k(:, 4))
    call PDAF_assimilate_estkf_si(status)
  end do
  call MPI_Finalize(error)
end program

subroutine distribute_state_pdaf(dim_p, state_p)
  use ring
  integer :: dim_p
  double precision :: state_p(dim_p)
  own = state_p
end subroutine

subroutine collect_state_pdaf(dim_p, state_p)
  use ring
  integer :: dim_p
  double precision :: state_p(dim_p)
  state_p = own
end subroutine

subroutine next_observation_pdaf(stepnow, nsteps, doexit, time)
  use ring
  integer :: stepnow, nsteps, doexit
  double precision :: time
  nsteps = 1
  doexit = merge(1, 0, stepnow >= total_steps)
  time = stepnow * dt
end subroutine

! Each rank sees its own rows of every member.
subroutine prepoststep_pdaf(step, dim_p, dim_ens, dim_ens_p, dim_obs_p, state_p, Uinv, ens_p, flag)
  use ring
  integer :: step, dim_p, dim_ens, dim_ens_p, dim_obs_p, flag
  double precision :: state_p(dim_p), Uinv(*), ens_p(dim_p, dim_ens), total
  call MPI_Allreduce(sum(ens_p), total, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD, error)
  if (rank == 0) print '(a, i0, a, f9.5)', 'step ', step, ': mean', total / (n * dim_ens)
end subroutine
