#include "results/archive.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include "results/merge.hpp"

namespace ildlm::results {
namespace {

namespace fs = std::filesystem;

// A link is followed, even to a file that is yet to be: replacing the link itself would leave two versions.
Path resolve(Path path) {
  constexpr int most_links = 40;
  std::error_code ignored;
  for (int i = 0; i < most_links && fs::is_symlink(path, ignored); ++i)
    path = path.parent_path() / fs::read_symlink(path);
  if (!path.has_filename() || (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)))
    throw std::runtime_error("-o needs the name of a regular file, not " + path.string());
  return path;
}

template <class Body>
void naming_file(const std::string& action, const Path& path, Body&& body) {
  try {
    body();
  } catch (const hdf5::Failure& failure) {
    errno = failure.system_error();
    if (errno != 0) fail_to(action, path);
    throw std::runtime_error("Cannot " + action + " " + path.string() + ": " + failure.what());
  }
}

auto named(const std::string& name) {
  return [&name](const Point& point) { return point.name == name; };
}

// The intact records of each point. A damaged one is removed, so that its sample is computed again.
std::map<std::string, JournalEntries> list_records(const Path& folder, const Catalog& catalog,
                                                   const Run& run) {
  std::map<std::string, JournalEntries> records;
  const std::string prefix = catalog.id + '.';
  for (const fs::directory_entry& file : fs::directory_iterator(folder)) {
    const std::string stem = file.path().stem();
    if (!stem.starts_with(prefix)) continue;
    const std::string name = stem.substr(prefix.size());
    const auto point = std::find_if(catalog.points.begin(), catalog.points.end(), named(name));
    if (point == catalog.points.end()) continue;
    const RecordReader record(file.path(), run);
    const Sample& sample = record.sample();
    if (record.belongs_to(catalog.id, *point) && record.is_intact(run, *point) &&
        sample.setup < std::ssize(catalog.setups)) {
      records[name][sample.number] = {file.path(), sample.failed, sample.setup, sample.text, sample.pairs};
    } else {
      std::fputs("anderson: warning: a record of the journal is damaged; its sample must be computed again\n",
                 stderr);
      fs::remove(file.path());
    }
  }
  return records;
}

}  // namespace

void start_hdf5() {
  H5dont_atexit();
  H5open();
}

Archive::Archive(const Path& path, Run run)
    : path_(resolve(path)),
      folder_(path_.string() + ".journal"),
      run_(std::move(run)),
      lock_(folder_, path_),
      catalog_(std::make_unique<Catalog>()),
      exists_(fs::exists(path_) && fs::file_size(path_) > 0) {
  if (exists_) {
    naming_file("read", path_, [&] { *catalog_ = read_catalog(path_, run_); });
    if (access(path_.c_str(), W_OK) != 0) fail_to("write", path_);  // renaming would not ask
  } else {
    catalog_->id = random_digits(32);
    catalog_->usual_target = run_.only_target;
  }
  points_in_file_ = catalog_->points.size();
  tidy_journal();
  merge_journal();
}

Archive::~Archive() = default;

// Records of another id may be all that is left of a file that was moved away, so they stay.
void Archive::tidy_journal() const {
  int foreign = 0;
  for (const fs::directory_entry& file : fs::directory_iterator(folder_)) {
    const std::string name = file.path().filename();
    if (name.ends_with(PendingFile::extension)) {
      fs::remove(file.path());
    } else if (name != "lock" && !name.starts_with('.') && !name.starts_with(catalog_->id)) {
      ++foreign;
    }
  }
  if (foreign > 0) {
    std::fprintf(stderr,
                 "anderson: warning: the journal holds %d samples of an earlier file of this name; they are "
                 "left there unused\n",
                 foreign);
  }
}

std::string Archive::name_for(const Point& point) const {
  if (!run_.is_drawn) return point.name;
  const auto known = std::ranges::find_if(catalog_->points, [&](const Point& other) {
    return other.size == point.size && other.disorder == point.disorder && other.target == point.target;
  });
  return known != catalog_->points.end() ? known->name : name_of(point, catalog_->usual_target);
}

Journal Archive::register_points(const std::vector<Point>& points, const Setup& setup) {
  std::vector<Setup>& setups = catalog_->setups;
  const auto index = std::find(setups.begin(), setups.end(), setup) - setups.begin();
  bool changed = index == std::ssize(setups);
  if (changed) setups.push_back(setup);
  for (const Point& point : points) {
    const auto known = std::find_if(catalog_->points.begin(), catalog_->points.end(), named(point.name));
    if (known == catalog_->points.end()) {
      catalog_->points.push_back(point);
      changed = true;
    } else if (known->rows != point.rows || known->box_sizes != point.box_sizes) {
      throw std::runtime_error(path_.string() + " has other sides or box sizes for " + point.name +
                               " than these options give: choose another -o");
    } else if (known->requested_samples < point.requested_samples) {
      known->requested_samples = point.requested_samples;
      changed = true;
    }
  }
  if (changed) rewrite(true);
  return {fs::absolute(folder_), catalog_->id, index};
}

void Archive::merge_journal() {
  rewrite(false);
}

void Archive::rewrite(bool even_without_records) {
  std::map<std::string, JournalEntries> records = list_records(folder_, *catalog_, run_);
  if (records.empty() && !even_without_records) return;

  PendingFile next(path_, folder_);
  naming_file("write", path_, [&] {
    const hdf5::Id old = exists_ ? hdf5::open_file(path_) : hdf5::Id();
    if (exists_ && hdf5::attribute<std::string>(old, "id") != catalog_->id)
      throw hdf5::Failure("another file has taken its place");
    hdf5::Id file = hdf5::create_file(next.temporary());
    write_catalog(file, *catalog_, run_, !exists_);
    for (std::size_t i = 0; const Point& point : catalog_->points) {
      const std::string name = "points/" + point.name;
      const hdf5::Id source = i++ < points_in_file_ ? hdf5::open(old, name) : hdf5::Id();
      merge_point(source, hdf5::open(file, name), run_, point, records[point.name]);
    }
    if (exists_) hdf5::copy_missing(hdf5::open(old, "/"), hdf5::open(file, "/"));
    file.close();
  });
  std::error_code unsupported;
  if (exists_) fs::permissions(next.temporary(), fs::status(path_).permissions(), unsupported);
  next.commit();
  exists_ = true;
  points_in_file_ = catalog_->points.size();
  for (const auto& [name, entries] : records) {
    for (const auto& [number, entry] : entries) fs::remove(entry.path);
  }
}

void Archive::read(const std::string& point_name, std::int64_t limit,
                   const std::function<void(const Sample&)>& visit) const {
  const auto point = std::find_if(catalog_->points.begin(), catalog_->points.end(), named(point_name));
  if (point == catalog_->points.end()) return;
  naming_file("read", path_, [&] { read_samples(path_, run_, *point, limit, visit); });
}

std::int64_t Archive::count(const std::string& point_name, std::int64_t limit) const {
  Integers numbers;
  naming_file("read", path_, [&] {
    numbers = hdf5::read_integers(hdf5::open_file(path_), "points/" + point_name + "/sample");
  });
  return std::lower_bound(numbers.begin(), numbers.end(), limit) - numbers.begin();
}

}  // namespace ildlm::results
