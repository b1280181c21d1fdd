! PDAF's calls on the model's side, over Stretto's C client. Reals are double precision.

module stretto_state
  use, intrinsic :: iso_c_binding
  implicit none

  ! As in stretto.h.
  type, bind(c) :: model_type
    integer(c_size_t) :: dim_p = 0
    integer(c_int) :: rank = 0, ranks = 0
    real(c_double) :: dt = 0
    type(c_funptr) :: distribute_state = c_null_funptr, collect_state = c_null_funptr
    type(c_funptr) :: next_observation = c_null_funptr, prepoststep = c_null_funptr
  end type

  type, bind(c) :: forecast_type
    integer(c_int) :: member = 0, step = 0, nsteps = 0
    real(c_double) :: time = 0
    integer(c_size_t) :: dim_p = 0
    type(c_ptr) :: state_p = c_null_ptr
  end type

  interface
    integer(c_int) function stretto_get_state(model, forecast) bind(c)
      import
      type(model_type), intent(in) :: model
      type(forecast_type), intent(inout) :: forecast
    end function
    subroutine stretto_put_state_as(model, closing, counts_steps) bind(c)
      import
      type(model_type), intent(in) :: model
      integer(c_int), value :: closing, counts_steps
    end subroutine
  end interface

  integer, parameter :: analysis = 0, prepost = 1, prepost_twice = 2

  type(model_type), save :: model
  type(forecast_type), save :: forecast
  procedure(), pointer, save :: user_distribute => null(), user_collect => null()
  procedure(), pointer, save :: user_next => null(), user_prepoststep => null()
  integer, save :: steps_taken = 0
  logical, save :: over = .false., assimilated = .false.

contains

  subroutine call_distribute(dim_p, state_p) bind(c, name='')
    integer(c_size_t), value :: dim_p
    real(c_double) :: state_p(dim_p)
    call user_distribute(int(dim_p), state_p)
  end subroutine

  subroutine call_collect(dim_p, state_p) bind(c, name='')
    integer(c_size_t), value :: dim_p
    real(c_double) :: state_p(dim_p)
    call user_collect(int(dim_p), state_p)
  end subroutine

  subroutine call_next(stepnow, nsteps, doexit, time) bind(c, name='')
    integer(c_int), value :: stepnow
    integer(c_int) :: nsteps, doexit
    real(c_double) :: time
    call user_next(stepnow, nsteps, doexit, time)
  end subroutine

  function call_prepoststep(step, dim_p, dim_ens, dim_ens_p, dim_obs_p, state_p, order, uinv, ens_p) result(flag) &
      bind(c, name='')
    integer(c_int), value :: step, dim_ens, dim_ens_p, dim_obs_p, order
    integer(c_size_t), value :: dim_p
    real(c_double) :: state_p(dim_p), uinv(order, order), ens_p(dim_p, dim_ens)
    integer(c_int) :: flag
    flag = 0
    call user_prepoststep(step, int(dim_p), dim_ens, dim_ens_p, dim_obs_p, state_p, uinv, ens_p, flag)
  end function

  subroutine get_state(next_observation, distribute_state, prepoststep)
    external :: next_observation, distribute_state, prepoststep
    user_next => next_observation
    user_distribute => distribute_state
    user_prepoststep => prepoststep
    model%next_observation = c_funloc(call_next)
    model%distribute_state = c_funloc(call_distribute)
    model%collect_state = c_funloc(call_collect)
    model%prepoststep = c_funloc(call_prepoststep)
    if (.not. over) over = stretto_get_state(model, forecast) == 0
    steps_taken = 0
  end subroutine

  subroutine put_state(collect_state, closing, counts_steps)
    external :: collect_state
    integer, intent(in) :: closing, counts_steps
    user_collect => collect_state
    if (.not. over) call stretto_put_state_as(model, closing, counts_steps)
  end subroutine

  ! Called after each model step. The last one of a phase hands the state over, and fetches the next.
  subroutine assimilate(collect_state, distribute_state, prepoststep, next_observation, closing)
    external :: collect_state, distribute_state, prepoststep, next_observation
    integer, intent(in) :: closing
    steps_taken = steps_taken + 1
    assimilated = .false.
    if (over .or. steps_taken < forecast%nsteps) return
    assimilated = closing /= prepost
    call put_state(collect_state, closing, 1)
    call get_state(next_observation, distribute_state, prepoststep)
  end subroutine

end module

! In place of PDAF_init. A model of one process can do without it.
subroutine stretto_init(dim_p)
  use stretto_state
  implicit none
  integer, intent(in) :: dim_p
  model%dim_p = dim_p
end subroutine

! For a launcher that does not tell the ranks their numbers, or where only some of them hold the state.
subroutine stretto_init_rank(dim_p, rank, ranks)
  use stretto_state
  implicit none
  integer, intent(in) :: dim_p, rank, ranks
  model%dim_p = dim_p
  model%rank = rank
  model%ranks = ranks
end subroutine

subroutine PDAF_get_state(nsteps, time, doexit, next_observation, distribute_state, prepoststep, flag)
  use stretto_state
  implicit none
  integer, intent(inout) :: nsteps, doexit, flag
  real(c_double), intent(out) :: time
  external :: next_observation, distribute_state, prepoststep
  call get_state(next_observation, distribute_state, prepoststep)
  nsteps = merge(0, forecast%nsteps, over)
  doexit = merge(1, 0, over)
  time = forecast%time
  flag = 0
end subroutine

subroutine PDAF_put_state_prepost(collect_state, prepoststep, flag)
  use stretto_state
  implicit none
  external :: collect_state, prepoststep
  integer, intent(out) :: flag
  user_prepoststep => prepoststep
  call put_state(collect_state, prepost, 0)
  flag = 0
end subroutine

subroutine PDAF_prepost(collect_state, distribute_state, prepoststep, next_observation, flag)
  use stretto_state
  implicit none
  external :: collect_state, distribute_state, prepoststep, next_observation
  integer, intent(out) :: flag
  call assimilate(collect_state, distribute_state, prepoststep, next_observation, prepost)
  flag = 0
end subroutine

subroutine PDAF_assimilate_prepost(collect_state, distribute_state, prepoststep, next_observation, flag)
  use stretto_state
  implicit none
  external :: collect_state, distribute_state, prepoststep, next_observation
  integer, intent(out) :: flag
  call assimilate(collect_state, distribute_state, prepoststep, next_observation, prepost_twice)
  flag = 0
end subroutine

! The member in hand, from 1, counted through the whole ensemble.
subroutine PDAF_get_memberid(member)
  use stretto_state
  implicit none
  integer, intent(inout) :: member
  member = forecast%member
end subroutine

subroutine PDAF_get_assim_flag(did_assimilate)
  use stretto_state
  implicit none
  integer, intent(out) :: did_assimilate
  did_assimilate = merge(1, 0, assimilated)
end subroutine
