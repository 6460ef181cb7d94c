#include "results/mismatches.hpp"

namespace ildlm::results {
namespace {

// The only list of whole numbers among the settings is `sides`, where 0 stands for the letter M.
std::string as_typed(const Value& value) {
  const auto* const sides = std::get_if<Integers>(&value);
  if (sides == nullptr) return text_of(value);
  std::string text;
  for (const std::int64_t side : *sides)
    text.append(text.empty() ? "" : ",").append(side > 0 ? text_of(side) : "M");
  return text;
}

std::string selecting_option(const std::string& selection) {
  return selection == "nearest" ? "-eps_target" : "-eps_" + selection;
}

// Continues "The file was made".
std::string mismatch(hid_t group, const Setting& setting, const Value& stored_value) {
  const std::string stored = as_typed(stored_value);
  const std::string given = as_typed(setting.value);
  if (setting.name == "selection") {
    const std::string ends =
        stored == "interval" ? " " + text_of(hdf5::attribute<Reals>(group, "interval")) : "";
    return "with " + selecting_option(stored) + ends + ", not " + selecting_option(given);
  }
  if (setting.name == "vectors") {
    if (stored == "none") return "without -vectors";
    return given == "none" ? "with -vectors" : "with -vectors by a build with " + stored + " scalars";
  }
  if (stored == "default") return "without " + setting.option;
  return "with " + setting.option + " " + stored + (given == "default" ? "" : ", not " + given);
}

}  // namespace

void require_same_settings(hid_t file, const Path& path, const Run& run) {
  const bool is_lattice = hdf5::has_attribute(hdf5::open(file, "model"), "seed");
  std::string mismatches;
  if (is_lattice != run.is_lattice)
    mismatches = is_lattice ? "with a lattice, not -f" : "with -f, not a lattice";
  for (const Setting& setting : run.settings) {
    if (setting.option.empty()) continue;
    const hdf5::Id group = hdf5::open(file, setting.group);
    // Another kind of matrix or of selection, which is listed by then, has other attributes.
    if (!mismatches.empty() && !hdf5::has_attribute(group, setting.name)) continue;
    const Value stored = hdf5::read_attribute(group, setting.name, setting.value);
    if (stored != setting.value)
      mismatches.append(mismatches.empty() ? "" : "; ").append(mismatch(group, setting, stored));
  }
  if (mismatches.empty()) return;
  throw std::runtime_error(path.string() + " was made " + mismatches +
                           ": repeat its options, or choose another -o");
}

}  // namespace ildlm::results
