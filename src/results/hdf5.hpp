// The little of HDF5 that the result file needs, with ownership and exceptions.
#pragma once

#include <hdf5.h>

#include <optional>
#include <stdexcept>

#include "results/files.hpp"
#include "results/layout.hpp"

namespace ildlm::results::hdf5 {

// Says what failed, but not in which file.
class Failure : public std::runtime_error {
 public:
  explicit Failure(const std::string& what, int system_error = 0)
      : std::runtime_error(what), system_error_(system_error) {}
  [[nodiscard]] int system_error() const { return system_error_; }

 private:
  int system_error_;
};

// Owns an identifier of any kind.
class Id {
 public:
  Id() = default;
  explicit Id(hid_t result);  // throws if it is an error
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Id& operator=(Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Id();

  operator hid_t() const { return id_; }
  // Unlike the destructor, it reports a failure.
  void close();

 private:
  hid_t id_ = -1;
};

Id open_file(const Path& path);
Id create_file(const Path& path);
Id open(hid_t parent, const std::string& name);
// Creates it if need be.
Id group(hid_t parent, const std::string& name);
std::vector<std::string> members(hid_t group);
// Not a link to somewhere else.
bool is_stored_here(hid_t group, const std::string& name);

bool has_attribute(hid_t object, const std::string& name);
void write_attribute(hid_t object, const std::string& name, const Value& value);
// Reads an attribute of the type that `like` holds.
Value read_attribute(hid_t object, const std::string& name, const Value& like);

template <class Held>
Held attribute(hid_t object, const std::string& name) {
  return std::get<Held>(read_attribute(object, name, Held{}));
}

Id real_type();
Id complex_type();
Id integer_type();
Id unsigned_type();
Id text_type(std::size_t width);

// A dataset as rows along its first axis.
class Table {
 public:
  static Table create(hid_t group, const std::string& name, Id type, std::size_t rows, const Shape& row);
  // Throws if the shape differs.
  static Table open(hid_t group, const std::string& name, Id type, std::size_t rows, const Shape& row);

  // Of `count` rows, or with `part` only of that index along their first axis.
  struct Range {
    std::size_t first;
    std::size_t count = 1;
    std::optional<std::size_t> part = std::nullopt;
  };
  void read(const Range& range, void* data) const;
  void write(const Range& range, const void* data) const;

  // Holds little in memory at a time. The tables must have the same type and rows of the same shape.
  void copy_rows(const Table& source, std::size_t from, std::size_t to, std::size_t count) const;

  void close() { dataset_.close(); }

 private:
  Table(Id dataset, Id type, Shape row)
      : dataset_(std::move(dataset)), type_(std::move(type)), row_(std::move(row)) {}
  // The spaces in memory and in the file.
  [[nodiscard]] std::pair<Id, Id> select(const Range& range) const;

  Id dataset_;
  Id type_;
  Shape row_;
};

// Whole datasets of one axis.
std::size_t length(hid_t group, const std::string& name);
std::size_t text_width(hid_t group, const std::string& name);
Integers read_integers(hid_t group, const std::string& name);
std::vector<std::string> read_texts(hid_t group, const std::string& name);
void write_list(hid_t group, const std::string& name, Id type, std::size_t count, const void* data);
void write_texts(hid_t group, const std::string& name, const std::vector<std::string>& texts);

// Gives `target` every attribute and member, at any depth, that only `source` has.
void copy_missing(hid_t source, hid_t target);

}  // namespace ildlm::results::hdf5
