// The HDF5 file: reading it, and the parts of it that do not grow with the samples.
#pragma once

#include <functional>

#include "results/hdf5.hpp"

namespace ildlm::results {

struct Catalog {
  std::string id;
  std::vector<Setup> setups;
  std::vector<Point> points;
  std::optional<double> usual_target;  // that of /solver, if the points have targets
};

// Throws unless the file is ours and its settings are the run's.
Catalog read_catalog(const Path& path, const Run& run);

// Everything but the points' datasets. Only a new file needs the settings; later ones copy them.
void write_catalog(hid_t file, const Catalog& catalog, const Run& run, bool with_settings);

// The number of pairs in each of a point's finished samples.
Integers read_pair_counts(hid_t group, const Run& run, const Point& point);

// The datasets of a point's finished samples, but for the lists `sample`, `seed` and `pairs`.
class SampleTables {
 public:
  using Access = hdf5::Table (*)(hid_t, const std::string&, hdf5::Id, std::size_t, const Shape&);
  enum Index { method, setup, iterations, first_column };  // the vectors come last

  SampleTables(Access access, hid_t group, const Run& run, const Point& point, const Integers& pair_counts,
               std::size_t method_width);

  // The rows of a table that hold the samples at these places.
  [[nodiscard]] hdf5::Table::Range rows(std::size_t table, std::size_t first, std::size_t count = 1) const;

  std::vector<hdf5::Table> tables;

 private:
  std::vector<bool> has_state_rows_;
  std::vector<std::size_t> states_before_;  // each place, and the end
};

// Visits the finished samples whose numbers are below `limit`, in ascending order.
void read_samples(const Path& path, const Run& run, const Point& point, std::int64_t limit,
                  const std::function<void(const Sample&)>& visit);

}  // namespace ildlm::results
