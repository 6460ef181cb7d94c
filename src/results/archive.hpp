// A result file with its journal, as one process of a job keeps it. The file is only ever replaced whole,
// and a record is removed only once the file that holds its sample is on the disk.
#pragma once

#include <functional>
#include <memory>

#include "results/journal.hpp"
#include "results/lock.hpp"

namespace ildlm::results {

struct Catalog;

// Call before MPI starts. HDF5 would otherwise close its files when MPI or the program ends, and it crashes
// there over a file that a full disk has left unfinished.
void start_hdf5();

class Archive {
 public:
  // Takes the lock, refuses a file that this run may not extend, and takes in what a killed job has left.
  Archive(const Path& path, Run run);
  ~Archive();

  // What this file calls the point.
  [[nodiscard]] std::string name_for(const Point& point) const;

  // Makes the file, or gives it the points and the setup that it lacks.
  Journal register_points(const std::vector<Point>& points, const Setup& setup);

  // Moves the journal's samples into the file. Other processes may go on writing records.
  void merge_journal();

  // Visits a point's finished samples whose numbers are below `limit`, in ascending order.
  void read(const std::string& point_name, std::int64_t limit,
            const std::function<void(const Sample&)>& visit) const;

  // How many of those there are.
  [[nodiscard]] std::int64_t count(const std::string& point_name, std::int64_t limit) const;

 private:
  void tidy_journal() const;
  void rewrite(bool even_without_records);

  Path path_;
  Path folder_;
  Run run_;
  FolderLock lock_;
  std::unique_ptr<Catalog> catalog_;
  std::size_t points_in_file_ = 0;  // the first so many of the catalog's
  bool exists_ = false;
};

}  // namespace ildlm::results
