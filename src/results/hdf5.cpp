#include "results/hdf5.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <type_traits>

namespace ildlm::results::hdf5 {
namespace {

// Throws with the innermost message of HDF5's error stack, and the system's error if that names one.
template <class Result>
Result checked(Result result) {
  if (result >= 0) return result;
  std::string message = "HDF5 error";
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, &message);
  constexpr std::string_view label = "errno = ";
  const std::size_t at = message.find(label);
  throw Failure(message, at == std::string::npos ? 0 : std::atoi(message.c_str() + at + label.size()));
}

// The files are never changed once they have their name, so HDF5's own locks could only get in the way.
Id file_access() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // a setting of each thread
  Id access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  checked(H5Pset_file_locking(access, false, true));
#endif
  // A buffered write would fail only as its dataset closes, after which newer HDF5 crashes on the file.
  checked(H5Pset_sieve_buf_size(access, 0));
  return access;
}

bool has_member(hid_t group, const std::string& name) {
  return checked(H5Lexists(group, name.c_str(), H5P_DEFAULT)) > 0;
}

Id space_of(const Shape& shape) {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return Id(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

Shape with_rows(std::size_t rows, Shape row) {
  row.insert(row.begin(), rows);
  return row;
}

template <class Number>
Id type_of() {
  if constexpr (std::is_same_v<Number, double>) return real_type();
  return std::is_signed_v<Number> ? integer_type() : unsigned_type();
}

void write_raw_attribute(hid_t object, const std::string& name, hid_t type, hid_t space, const void* data) {
  const Id attribute(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(space) > 0) checked(H5Awrite(attribute, type, data));
}

template <class Info>
herr_t collect_name(hid_t, const char* name, const Info*, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

void copy_attribute(hid_t source, hid_t target, const std::string& name) {
  const Id attribute(H5Aopen(source, name.c_str(), H5P_DEFAULT));
  const Id type(H5Tcopy(Id(H5Aget_type(attribute))));
  const Id space(H5Aget_space(attribute));
  std::vector<std::byte> data(1 + H5Tget_size(type) * checked(H5Sget_simple_extent_npoints(space)));
  checked(H5Aread(attribute, type, data.data()));
  write_raw_attribute(target, name, type, space, data.data());
#if H5_VERSION_GE(1, 12, 0)
  H5Treclaim(type, space, H5P_DEFAULT, data.data());
#else
  H5Dvlen_reclaim(type, space, H5P_DEFAULT, data.data());
#endif
}

H5L_info_t link_of(hid_t group, const char* name) {
  H5L_info_t link{};
  checked(H5Lget_info(group, name, &link, H5P_DEFAULT));
  return link;
}

// A link is copied as a link, since it may lead nowhere.
void copy_member(hid_t source, hid_t target, const char* name) {
  const H5L_info_t link = link_of(source, name);
  if (link.type == H5L_TYPE_HARD) {
    checked(H5Ocopy(source, name, target, name, H5P_DEFAULT, H5P_DEFAULT));
    return;
  }
  std::vector<char> value(link.u.val_size);
  checked(H5Lget_val(source, name, value.data(), value.size(), H5P_DEFAULT));
  checked(link.type == H5L_TYPE_SOFT
              ? H5Lcreate_soft(value.data(), target, name, H5P_DEFAULT, H5P_DEFAULT)
              : H5Lcreate_ud(target, name, link.type, value.data(), value.size(), H5P_DEFAULT, H5P_DEFAULT));
}

}  // namespace

Id::Id(hid_t result) : id_(checked(result)) {}

Id::~Id() {
  if (id_ >= 0) H5Idec_ref(id_);
}

void Id::close() {
  checked(H5Idec_ref(std::exchange(id_, -1)));
}

Id open_file(const Path& path) {
  return Id(H5Fopen(path.c_str(), H5F_ACC_RDONLY, file_access()));
}

Id create_file(const Path& path) {
  return Id(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, file_access()));
}

Id open(hid_t parent, const std::string& name) {
  return Id(H5Oopen(parent, name.c_str(), H5P_DEFAULT));
}

Id group(hid_t parent, const std::string& name) {
  if (has_member(parent, name)) return open(parent, name);
  return Id(H5Gcreate2(parent, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

std::vector<std::string> members(hid_t group) {
  std::vector<std::string> names;
  checked(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5L_info_t>, &names));
  return names;
}

bool is_stored_here(hid_t group, const std::string& name) {
  return link_of(group, name.c_str()).type == H5L_TYPE_HARD;
}

bool has_attribute(hid_t object, const std::string& name) {
  return checked(H5Aexists(object, name.c_str())) > 0;
}

void write_attribute(hid_t object, const std::string& name, const Value& value) {
  const Id scalar(H5Screate(H5S_SCALAR));
  std::visit(
      [&]<class Held>(const Held& held) {
        if constexpr (std::is_same_v<Held, std::string>) {
          const char* const text = held.c_str();
          write_raw_attribute(object, name, text_type(H5T_VARIABLE), scalar, &text);
        } else if constexpr (std::is_arithmetic_v<Held>) {
          write_raw_attribute(object, name, type_of<Held>(), scalar, &held);
        } else {
          write_raw_attribute(object, name, type_of<typename Held::value_type>(), space_of({held.size()}),
                              held.data());
        }
      },
      value);
}

Value read_attribute(hid_t object, const std::string& name, const Value& like) {
  const Id attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const hssize_t count = checked(H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))));
  return std::visit(
      [&]<class Held>(Held held) -> Value {
        if constexpr (std::is_same_v<Held, Integers> || std::is_same_v<Held, Reals>) {
          held.resize(count);
          if (count > 0) checked(H5Aread(attribute, type_of<typename Held::value_type>(), held.data()));
        } else if (count != 1) {
          throw Failure("the attribute " + name + " is not a single value");
        } else if constexpr (std::is_arithmetic_v<Held>) {
          checked(H5Aread(attribute, type_of<Held>(), &held));
        } else {
          char* text = nullptr;
          checked(H5Aread(attribute, text_type(H5T_VARIABLE), &text));
          held = text != nullptr ? text : "";
          H5free_memory(text);
        }
        return held;
      },
      like);
}

Id real_type() {
  return Id(H5Tcopy(H5T_NATIVE_DOUBLE));
}

Id complex_type() {
  Id type(H5Tcreate(H5T_COMPOUND, 2 * sizeof(double)));
  checked(H5Tinsert(type, "r", 0, H5T_NATIVE_DOUBLE));
  checked(H5Tinsert(type, "i", sizeof(double), H5T_NATIVE_DOUBLE));
  return type;
}

Id integer_type() {
  return Id(H5Tcopy(H5T_NATIVE_INT64));
}

Id unsigned_type() {
  return Id(H5Tcopy(H5T_NATIVE_UINT64));
}

Id text_type(std::size_t width) {
  Id type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, width));
  checked(H5Tset_cset(type, H5T_CSET_UTF8));
  if (width != H5T_VARIABLE) checked(H5Tset_strpad(type, H5T_STR_NULLPAD));
  return type;
}

Table Table::create(hid_t group, const std::string& name, Id type, std::size_t rows, const Shape& row) {
  Id dataset(H5Dcreate2(group, name.c_str(), type, space_of(with_rows(rows, row)), H5P_DEFAULT, H5P_DEFAULT,
                        H5P_DEFAULT));
  return {std::move(dataset), std::move(type), row};
}

Table Table::open(hid_t group, const std::string& name, Id type, std::size_t rows, const Shape& row) {
  Id dataset = hdf5::open(group, name);
  const Id space(H5Dget_space(dataset));
  std::vector<hsize_t> extents(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  if (Shape(extents.begin(), extents.end()) != with_rows(rows, row))
    throw Failure("the dataset " + name + " has the wrong shape");
  return {std::move(dataset), std::move(type), row};
}

std::pair<Id, Id> Table::select(const Range& range) const {
  Shape shape = with_rows(range.count, row_);
  std::vector<hsize_t> start(shape.size());
  start[0] = range.first;
  if (range.part) {
    start[1] = *range.part;
    shape[1] = 1;
  }
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  Id in_file(H5Dget_space(dataset_));
  checked(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extents.data(), nullptr));
  return {space_of(shape), std::move(in_file)};
}

void Table::read(const Range& range, void* data) const {
  if (range.count * elements_of(row_) == 0) return;
  const auto [in_memory, in_file] = select(range);
  checked(H5Dread(dataset_, type_, in_memory, in_file, H5P_DEFAULT, data));
}

void Table::write(const Range& range, const void* data) const {
  if (range.count * elements_of(row_) == 0) return;
  const auto [in_memory, in_file] = select(range);
  checked(H5Dwrite(dataset_, type_, in_memory, in_file, H5P_DEFAULT, data));
}

void Table::copy_rows(const Table& source, std::size_t from, std::size_t to, std::size_t count) const {
  constexpr std::size_t block_bytes = 1 << 20;
  constexpr std::size_t least_part_bytes = 1 << 12;  // worth a call of its own
  const std::size_t row_bytes = elements_of(row_) * H5Tget_size(type_);
  if (row_bytes == 0) return;
  const bool in_parts = row_bytes > block_bytes && !row_.empty() && row_bytes / row_[0] >= least_part_bytes;
  const std::size_t parts = in_parts ? row_[0] : 1;
  const std::size_t step = std::min(count, std::max<std::size_t>(1, block_bytes / row_bytes));
  std::vector<std::byte> block(step * row_bytes / parts);
  for (std::size_t done = 0; done < count; done += step) {
    for (std::size_t part = 0; part < parts; ++part) {
      Range range{from + done, std::min(step, count - done)};
      if (in_parts) range.part = part;
      source.read(range, block.data());
      range.first = to + done;
      write(range, block.data());
    }
  }
}

std::size_t length(hid_t group, const std::string& name) {
  return checked(H5Sget_simple_extent_npoints(Id(H5Dget_space(open(group, name)))));
}

std::size_t text_width(hid_t group, const std::string& name) {
  return H5Tget_size(Id(H5Dget_type(open(group, name))));
}

Integers read_integers(hid_t group, const std::string& name) {
  Integers numbers(length(group, name));
  Table::open(group, name, integer_type(), numbers.size(), {}).read({0, numbers.size()}, numbers.data());
  return numbers;
}

std::vector<std::string> read_texts(hid_t group, const std::string& name) {
  std::vector<std::string> texts(length(group, name));
  const std::size_t width = text_width(group, name);
  std::vector<char> padded(texts.size() * width);
  Table::open(group, name, text_type(width), texts.size(), {}).read({0, texts.size()}, padded.data());
  for (std::size_t i = 0; i < texts.size(); ++i)
    texts[i].assign(&padded[i * width], strnlen(&padded[i * width], width));
  return texts;
}

void write_list(hid_t group, const std::string& name, Id type, std::size_t count, const void* data) {
  Table table = Table::create(group, name, std::move(type), count, {});
  table.write({0, count}, data);
  table.close();
}

void write_texts(hid_t group, const std::string& name, const std::vector<std::string>& texts) {
  std::size_t width = 1;
  for (const std::string& text : texts) width = std::max(width, text.size());
  std::vector<char> padded(texts.size() * width);
  for (std::size_t i = 0; i < texts.size(); ++i) texts[i].copy(&padded[i * width], width);
  write_list(group, name, text_type(width), texts.size(), padded.data());
}

void copy_missing(hid_t source, hid_t target) {
  std::vector<std::string> attributes;
  checked(H5Aiterate2(source, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5A_info_t>, &attributes));
  for (const std::string& name : attributes) {
    if (!has_attribute(target, name)) copy_attribute(source, target, name);
  }
  if (H5Iget_type(source) != H5I_GROUP) return;
  for (const std::string& name : members(source)) {
    if (has_member(target, name)) {
      copy_missing(open(source, name), open(target, name));
    } else {
      copy_member(source, target, name.c_str());
    }
  }
}

}  // namespace ildlm::results::hdf5
