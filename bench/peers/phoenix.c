// The yardstick for cases/desk/phoenix.ts: its price alone, on one thread. A path stops when the note is called.
//   phoenix PATHS CORR RATE AUTOCALL COUPON_BARRIER KNOCK_IN COUPON SPOTS... INITIALS... VOLS...
// Prints the price and the best time of three runs, random numbers included.
#include "yardstick.h"

enum { ASSETS = 3, QUARTERS = 12, DAYS = 63 };
double autocall, coupon_barrier, knock_in, coupon;
double starts[ASSETS], drifts[ASSETS], loadings[ASSETS][ASSETS], discounts[QUARTERS];

static double phoenix(void) {
  double s[ASSETS], z[DAYS * ASSETS + 1], value = 0, missed = 0, worst = 1, lowest = INFINITY;
  memcpy(s, starts, sizeof s);
  for (int quarter = 0; quarter < QUARTERS; quarter++) {
    fill_normals(z, DAYS * ASSETS);
    for (int day = 0; day < DAYS; day++) {
      worst = INFINITY;
      for (int i = 0; i < ASSETS; i++) {
        double move = drifts[i];
        for (int j = 0; j <= i; j++) move += loadings[i][j] * z[day * ASSETS + j];
        s[i] *= exp(move);
        if (s[i] < worst) worst = s[i];
      }
      if (worst < lowest) lowest = worst;
    }
    if (worst >= coupon_barrier) value += discounts[quarter] * coupon * (1 + missed), missed = 0;
    else missed++;
    if (worst >= autocall) return 100 * (value + discounts[quarter]);
  }
  return 100 * (value + discounts[QUARTERS - 1] * (lowest < knock_in && worst < 1 ? worst : 1));
}

int main(int argc, char **argv) {
  double given[argc], factor[ASSETS][ASSETS];
  for (int i = 1; i < argc; i++) given[i - 1] = atof(argv[i]);
  const double dt = 1.0 / (4 * DAYS), *spots = given + 7, *initials = spots + ASSETS, *sigmas = initials + ASSETS;
  correlation = given[1], rate = given[2];
  autocall = given[3], coupon_barrier = given[4], knock_in = given[5], coupon = given[6];
  for (int quarter = 0; quarter < QUARTERS; quarter++) discounts[quarter] = exp(-rate * (quarter + 1) / 4);
  for (int i = 0; i < ASSETS; i++) {
    starts[i] = spots[i] / initials[i];
    drifts[i] = (rate - sigmas[i] * sigmas[i] / 2) * dt;
    for (int j = 0; j <= i; j++) {
      double rest = i == j ? 1 : correlation;
      for (int k = 0; k < j; k++) rest -= factor[i][k] * factor[j][k];
      factor[i][j] = i == j ? sqrt(rest) : rest / factor[j][j];
      loadings[i][j] = sigmas[i] * sqrt(dt) * factor[i][j];
    }
  }
  return time_paths(phoenix, given[0]);
}
