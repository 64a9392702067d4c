// Runs a model of adolc-models.h; adolc.ts says how and why.
//   adolc MODEL PATHS_PER_TAPE DRAWS PATHS [NORMALS] < columns
// Each line of the input is `NAME IS_ACTIVE LENGTH NUMBERS...`. Without NORMALS, a file of doubles, it draws its own.
// Prints the price, the Greeks and the time.
#include <iostream>

#include "adolc-models.h"

const short TAG = 1;
const unsigned BUFFER = 1 << 20;

static void require(bool holds, const char *problem) {
  if (!holds) fprintf(stderr, "%s\n", problem), exit(1);
}

static void record(const std::string &model, Columns &given, const std::vector<std::string> &active, int paths) {
  trace_on(TAG, 1, BUFFER, 4 * BUFFER, BUFFER, BUFFER);
  {
    Inputs inputs;
    for (const std::string &name : active) {
      inputs[name].resize(given[name].size());
      for (size_t i = 0; i < given[name].size(); i++) inputs[name][i] <<= given[name][i];
    }
    double total;
    RECORDERS.at(model)(inputs, given, paths) >>= total;
  }
  trace_off();
  size_t stats[STAT_SIZE];
  tapestats(TAG, stats);
  bool spilled = stats[OP_FILE_ACCESS] || stats[LOC_FILE_ACCESS] || stats[VAL_FILE_ACCESS];
  require(!spilled && stats[TAY_STACK_SIZE] < BUFFER, "the tape does not fit in its buffers");
}

int main(int argc, char **argv) {
  require(argc == 5 || argc == 6, "usage: adolc MODEL PATHS_PER_TAPE DRAWS PATHS [NORMALS] < columns");
  const std::string model = argv[1];
  const int batch = atoi(argv[2]), draws = atoi(argv[3]), paths = atoi(argv[4]);
  Columns given;
  std::vector<std::string> active;
  std::vector<double> x;
  std::string name;
  for (size_t is_active, length; std::cin >> name >> is_active >> length;) {
    given[name].resize(length);
    for (double &value : given[name]) std::cin >> value;
    if (is_active) active.push_back(name), x.insert(x.end(), given[name].begin(), given[name].end());
  }
  record(model, given, active, batch);

  std::vector<Bracket> when;
  LocalVol plain = {};
  if (model == "local-vol") {
    when = time_brackets(given);
    plain = {given["spot"][0],  given["rate"][0] - given["dividend"][0], given["maturity"][0] / draws, draws,
             int(given["levels"].size()), given["levels"].data(), given["vols"].data(), when.data()};
  }
  FILE *normals = argc == 6 ? fopen(argv[5], "rb") : nullptr;
  require(argc == 5 || normals, "the normals cannot be read");
  const int n = x.size(), stride = plain.steps + draws;
  std::vector<double> parameters(batch * stride + 1), gradient(n), sums(n);
  double price = 0, weight = 1.0 / paths, start = now();
  for (int first = 0; first < paths; first += batch) {
    for (int path = 0; path < batch; path++) {
      double *cells = &parameters[path * stride], *z = cells + plain.steps;
      if (!normals) fill_normals(z, draws);
      else require(fread(z, sizeof *z, draws, normals) == size_t(draws), "too few normals");
      if (plain.steps) final_spot(&plain, z, cells);
    }
    double total;
    set_param_vec(TAG, batch * stride, parameters.data());
    require(zos_forward(TAG, 1, n, 1, x.data(), &total) >= 0, "the tape does not hold for these paths");
    fos_reverse(TAG, 1, n, &weight, gradient.data());
    price += weight * total;
    for (int i = 0; i < n; i++) sums[i] += gradient[i];
  }
  printf("{\"seconds\": %.9f, \"results\": {\"price\": [%.17g]", now() - start, price);
  const double *sum = sums.data();
  for (const std::string &input : active) {
    printf(", \"%s\": [", input.c_str());
    for (size_t i = 0; i < given[input].size(); i++) printf(i ? ", %.17g" : "%.17g", *sum++);
    printf("]");
  }
  puts("}}");
}
