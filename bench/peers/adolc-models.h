// The models for ADOL-C. Each records the sum of `paths` payoffs, after the work that they share, and takes
// the numbers that differ from path to path as tape parameters, through `next()`.
#include <adolc/adolc.h>

#include <map>
#include <string>
#include <vector>

#include "yardstick.h"
#include "local-vol.h"

using Active = std::vector<adouble>;
using Inputs = std::map<std::string, Active>;
using Columns = std::map<std::string, std::vector<double>>;

// The tape is recorded with every parameter at 0, and no comparison is on it.
static pdouble next() { return mkparam(0); }

static adouble record_lmm(Inputs &p, Columns &given, int paths) {
  const adouble &h = p["accrual"][0];
  const Active &vol = p["vols"], &strikes = p["swaptions.strike"];
  const int count = p["forwards"].size(), expiry = given["expiry"][0];
  adouble root_h = sqrt(h), total = 0, shock, drift, bond, annuity, value;
  Active accrued(count), scaled(count), convexity(count), rates(count), bonds(count), annuities(count);
  for (int i = 0; i < count; i++) {
    accrued[i] = h * p["forwards"][i];
    scaled[i] = vol[i] * h;
    convexity[i] = 0.5 * scaled[i];
  }
  for (int path = 0; path < paths; path++) {
    rates = accrued;  // Each times the accrual, which saves two operations in the inner loop.
    for (int n = 0; n < expiry; n++) {
      shock = root_h * next();
      drift = 0;
      for (int i = n + 1, k = 0; i < count; i++, k++) {
        drift += scaled[k] * (rates[i] / (1 + rates[i]));
        rates[i] *= exp(vol[k] * (drift + shock - convexity[k]));
      }
    }
    bond = 1, annuity = 0, value = 0;
    for (int i = 0; i < count - expiry; i++) {
      bonds[i] = bond = bond / (1 + rates[expiry + i]);
      annuities[i] = annuity += h * bond;
    }
    for (size_t i = 0; i < strikes.size(); i++) {
      int last = given["swaptions.periods"][i] - 1;
      value += fmax(1 - bonds[last] - strikes[i] * annuities[last], 0.0);
    }
    for (int i = 0; i < expiry; i++) value = value / (1 + rates[i]);
    total += value;
  }
  return 100 * total;
}

static adouble record_heston(Inputs &p, Columns &given, int paths) {
  const int steps = given["steps"][0];
  const adouble &rho = p["correlation"][0];
  adouble dt = p["maturity"][0] / steps, root_dt = sqrt(dt), half_dt = 0.5 * dt, growth = p["rate"][0] * dt;
  adouble along = rho * root_dt, across = sqrt(1 - rho * rho) * root_dt, noise = p["volOfVol"][0] * root_dt;
  adouble pull = p["reversion"][0] * dt, start = log(p["spot"][0]), total = 0, x, v, sum, floored, root, zv;
  for (int path = 0; path < paths; path++) {
    x = start, v = p["variance"][0], sum = 0;
    for (int i = 0; i < steps; i++) {
      zv = next();
      floored = fmax(v, 0.0);
      root = sqrt(floored);
      x += growth - floored * half_dt + root * (along * zv + across * next());
      v += pull * (p["longRun"][0] - floored) + noise * root * zv;
      sum += exp(x);
    }
    total += fmax(sum / steps - p["strike"][0], 0.0);
  }
  return exp(-p["rate"][0] * p["maturity"][0]) * total;
}

static std::vector<Bracket> time_brackets(Columns &given) {
  const int steps = given["steps"][0];
  std::vector<Bracket> when;
  for (int i = 0; i < steps; i++)
    when.push_back(bracket(given["times"].data(), given["times"].size(), (i + 0.5) * given["maturity"][0] / steps));
  return when;
}

// A path's parameters are its cells, then its normals. In a cell, a step's deviation is linear in the spot.
static adouble record_local_vol(Inputs &p, Columns &given, int paths) {
  const Active &times = p["times"], &levels = p["levels"], &vol = p["vols"];
  const int steps = given["steps"][0], width = levels.size();
  adouble dt = p["maturity"][0] / steps, root_dt = sqrt(dt), growth = (p["rate"][0] - p["dividend"][0]) * dt;
  adouble start = log(p["spot"][0]), total = 0, share, x, sd;
  Active row(width), gaps(width), cells(steps);
  for (int j = 1; j < width; j++) gaps[j] = levels[j] - levels[j - 1];
  std::vector<advector> bases, slopes;
  bases.reserve(steps), slopes.reserve(steps);
  const std::vector<Bracket> when = time_brackets(given);
  for (int i = 0; i < steps; i++) {
    const int low = when[i].low;
    share = ((i + 0.5) * dt - times[low]) / (times[low + 1] - times[low]);
    adouble late = share * root_dt, early = root_dt - late;
    for (int j = 0; j < width; j++) row[j] = early * vol[low * width + j] + late * vol[(low + 1) * width + j];
    advector &base = bases.emplace_back(width + 1), &slope = slopes.emplace_back(width + 1);
    for (size_t j = 1; j < row.size(); j++) {
      slope[j] = (row[j] - row[j - 1]) / gaps[j];
      base[j] = row[j] - slope[j] * levels[j];
    }
    for (size_t end : {size_t(0), row.size()}) slope[end] = 0, base[end] = row[end ? end - 1 : 0];
  }
  for (int path = 0; path < paths; path++) {
    for (adouble &cell : cells) cell = next();
    x = start;
    for (int i = 0; i < steps; i++) {
      const advector &base = bases[i], &slope = slopes[i];
      sd = base[cells[i]] + slope[cells[i]] * exp(x);
      x += growth + sd * (next() - 0.5 * sd);
    }
    total += fmax(exp(x) - p["strike"][0], 0.0);
  }
  return exp(-p["rate"][0] * p["maturity"][0]) * total;
}

// Zero rates are linear between the pillars. `when` is the time as a plain number.
static adouble discount_on(Inputs &p, Columns &given, const std::string &curve, const adouble &t, double when) {
  const Active &times = p[curve + ".times"], &rates = p[curve + ".rates"];
  const int i = bracket(given[curve + ".times"].data(), times.size(), when).low;
  return exp(-t * (rates[i] + (t - times[i]) / (times[i + 1] - times[i]) * (rates[i + 1] - rates[i])));
}

// The swaps are netted into one amount for each bond, so a date's value is a sum of weights times exponentials.
static adouble record_cva(Inputs &p, Columns &given, int paths) {
  const adouble &h = p["accrual"][0], &a = p["reversion"][0], &vol = p["vol"][0];
  const int dates = given["dates"][0];
  Active loads(dates + 1), zetas(dates + 1), bonds(dates + 1), survivals(dates + 1), flows(dates + 1), floats(dates + 1);
  for (int m = 0; m <= dates; m++) {
    adouble t = m * h;
    loads[m] = (exp(-a * t) - 1) / a;
    zetas[m] = vol * vol * (exp(2 * a * t) - 1) / (2 * a);
    bonds[m] = discount_on(p, given, "zeros", t, m * given["accrual"][0]);
    survivals[m] = discount_on(p, given, "hazards", t, m * given["accrual"][0]);
    flows[m] = 0, floats[m] = 0;
  }
  for (size_t i = 0; i < given["swaps.periods"].size(); i++) {
    const int last = given["swaps.periods"][i];
    const adouble &notional = p["swaps.notional"][i];
    adouble fixed = notional * p["swaps.strike"][i] * h;
    for (int m = 0; m < last; m++) floats[m] += notional, flows[m + 1] -= fixed;
    flows[last] -= notional;
  }
  std::vector<Active> weights(dates, Active(dates + 1));
  Active deviations(dates), defaults(dates);
  for (int k = 1; k < dates; k++) {
    deviations[k] = sqrt(zetas[k] - zetas[k - 1]);
    defaults[k] = survivals[k - 1] - survivals[k];
    for (int m = k; m <= dates; m++)
      weights[k][m] = (m == k ? floats[m] : flows[m]) * bonds[m] * exp(-0.5 * loads[m] * loads[m] * zetas[k]);
  }
  adouble total = 0, x, value;
  for (int path = 0; path < paths; path++) {
    x = 0;
    for (int k = 1; k < dates; k++) {
      x += deviations[k] * next();
      value = 0;
      for (int m = k; m <= dates; m++) value += weights[k][m] * exp(loads[m] * x);
      total += fmax(value, 0.0) * defaults[k];
    }
  }
  return (1 - p["recovery"][0]) * total;
}

static adouble record_phoenix(Inputs &p, Columns &, int paths) {
  const Active &vol = p["vols"];
  const adouble &r = p["rate"][0];
  const int assets = vol.size(), quarters = 12, days = 63;
  const double dt = 1.0 / (4 * days);
  std::vector<Active> factor(assets, Active(assets)), loadings = factor;
  Active starts(assets), drifts(assets), discounts(quarters), x(assets), z(assets);
  for (int i = 0; i < assets; i++) {
    starts[i] = log(p["spots"][i] / p["initial"][i]);
    drifts[i] = (r - 0.5 * vol[i] * vol[i]) * dt;
    for (int j = 0; j <= i; j++) {
      adouble rest = i == j ? adouble(1) : p["corr"][0];
      for (int k = 0; k < j; k++) rest -= factor[i][k] * factor[j][k];
      if (i == j) factor[i][j] = sqrt(rest);
      else factor[i][j] = rest / factor[j][j];
      loadings[i][j] = sqrt(dt) * vol[i] * factor[i][j];
    }
  }
  for (int quarter = 0; quarter < quarters; quarter++) discounts[quarter] = exp(-0.25 * (quarter + 1) * r);
  adouble zero = 0, one = 1, total = 0, alive, owed, lowest, worst, paid, called, redeemed;
  for (int path = 0; path < paths; path++) {
    x = starts, alive = 1, owed = 0, lowest = 1e300;
    for (int quarter = 0; quarter < quarters; quarter++) {
      for (int day = 0; day < days; day++) {
        for (int i = 0; i < assets; i++) {
          z[i] = next();
          x[i] += drifts[i];
          for (int j = 0; j <= i; j++) x[i] += loadings[i][j] * z[j];
          lowest = fmin(lowest, x[i]);
        }
      }
      worst = x[0];
      for (int i = 1; i < assets; i++) worst = fmin(worst, x[i]);
      worst = exp(worst);
      owed += p["coupon"][0];
      condassign(paid, worst - p["couponBarrier"][0], owed, zero);
      condassign(called, worst - p["autocall"][0], one, zero);
      total += alive * discounts[quarter] * (paid + called);
      owed -= paid;
      alive *= 1 - called;
    }
    condassign(redeemed, p["knockIn"][0] - exp(lowest), fmin(worst, one), one);
    total += alive * discounts[quarters - 1] * redeemed;
  }
  return 100 * total;
}

static const std::map<std::string, adouble (*)(Inputs &, Columns &, int)> RECORDERS = {
    {"lmm", record_lmm}, {"heston", record_heston},   {"local-vol", record_local_vol},
    {"cva", record_cva}, {"phoenix", record_phoenix},
};
