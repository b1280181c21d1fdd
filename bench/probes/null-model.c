/* A model that does next to nothing, so that all the time is the coupling's. */
#include "stretto.h"

int main(void) {
  stretto_model model = {0};
  stretto_forecast forecast;
  while (stretto_get_state(&model, &forecast)) {
    forecast.state_p[0] += forecast.member;
    stretto_put_state(&model);
  }
  return 0;
}
