// For a build that found no HDF5: -o is refused, and all else works.
#include "results/archive.hpp"

#include <stdexcept>

namespace ildlm::results {
namespace {

[[noreturn]] Path refuse() {
  throw std::runtime_error("-o needs HDF5, which this build did not find: install it and build again");
}

}  // namespace

struct Catalog {};

void start_hdf5() {}

Archive::Archive(const Path&, Run run) : path_(refuse()), run_(std::move(run)), lock_(folder_, path_) {}

Archive::~Archive() = default;

std::string Archive::name_for(const Point&) const {
  refuse();
}

Journal Archive::register_points(const std::vector<Point>&, const Setup&) {
  refuse();
}

void Archive::merge_journal() {
  refuse();
}

void Archive::read(const std::string&, std::int64_t, const std::function<void(const Sample&)>&) const {
  refuse();
}

std::int64_t Archive::count(const std::string&, std::int64_t) const {
  refuse();
}

}  // namespace ildlm::results
