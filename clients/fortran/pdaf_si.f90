! PDAF's simplified calls, which find the call-backs by their fixed names. Leave this file out if yours have others.
! The filter is chosen on Stretto's command line, so those of all filters are one and the same.

subroutine PDAF_get_state_si(nsteps, time, doexit, flag)
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  integer, intent(inout) :: nsteps, doexit, flag
  real(c_double), intent(out) :: time
  external :: next_observation_pdaf, distribute_state_pdaf, prepoststep_pdaf
  call PDAF_get_state(nsteps, time, doexit, next_observation_pdaf, distribute_state_pdaf, prepoststep_pdaf, flag)
end subroutine

subroutine PDAF_put_state_seik_si(flag)
  use stretto_state
  implicit none
  integer, intent(out) :: flag
  external :: collect_state_pdaf
entry PDAF_put_state_enkf_si(flag)
entry PDAF_put_state_lseik_si(flag)
entry PDAF_put_state_etkf_si(flag)
entry PDAF_put_state_letkf_si(flag)
entry PDAF_put_state_estkf_si(flag)
entry PDAF_put_state_lestkf_si(flag)
entry PDAF_put_state_lenkf_si(flag)
entry PDAF_put_state_netf_si(flag)
entry PDAF_put_state_lnetf_si(flag)
entry PDAF_put_state_lknetf_si(flag)
entry PDAF_put_state_pf_si(flag)
entry PDAF_put_state_ensrf_si(flag)
  call put_state(collect_state_pdaf, analysis, 0)
  flag = 0
end subroutine

subroutine PDAF_assimilate_seik_si(flag)
  use stretto_state
  implicit none
  integer, intent(out) :: flag
  external :: collect_state_pdaf, distribute_state_pdaf, prepoststep_pdaf, next_observation_pdaf
entry PDAF_assimilate_enkf_si(flag)
entry PDAF_assimilate_lseik_si(flag)
entry PDAF_assimilate_etkf_si(flag)
entry PDAF_assimilate_letkf_si(flag)
entry PDAF_assimilate_estkf_si(flag)
entry PDAF_assimilate_lestkf_si(flag)
entry PDAF_assimilate_lenkf_si(flag)
entry PDAF_assimilate_netf_si(flag)
entry PDAF_assimilate_lnetf_si(flag)
entry PDAF_assimilate_lknetf_si(flag)
entry PDAF_assimilate_pf_si(flag)
entry PDAF_assimilate_ensrf_si(flag)
  call assimilate(collect_state_pdaf, distribute_state_pdaf, prepoststep_pdaf, next_observation_pdaf, analysis)
  flag = 0
end subroutine

subroutine PDAF_put_state_prepost_si(flag)
  implicit none
  integer, intent(out) :: flag
  external :: collect_state_pdaf, prepoststep_pdaf
  call PDAF_put_state_prepost(collect_state_pdaf, prepoststep_pdaf, flag)
end subroutine

subroutine PDAF_prepost_si(flag)
  implicit none
  integer, intent(out) :: flag
  external :: collect_state_pdaf, distribute_state_pdaf, prepoststep_pdaf, next_observation_pdaf
  call PDAF_prepost(collect_state_pdaf, distribute_state_pdaf, prepoststep_pdaf, next_observation_pdaf, flag)
end subroutine

subroutine PDAF_assimilate_prepost_si(flag)
  implicit none
  integer, intent(out) :: flag
  external :: collect_state_pdaf, distribute_state_pdaf, prepoststep_pdaf, next_observation_pdaf
  call PDAF_assimilate_prepost(collect_state_pdaf, distribute_state_pdaf, prepoststep_pdaf, next_observation_pdaf, flag)
end subroutine
