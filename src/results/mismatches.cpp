#include "results/mismatches.hpp"

#include <algorithm>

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

std::string in_options(bool is_drawn, const std::string& kind) {
  if (!is_drawn) return "-f";
  if (kind == "heisenberg") return "-spins";
  return kind == "disordered_matrix" ? "-f and -W" : "a lattice";
}

std::string kind_of(hid_t model) {
  return in_options(hdf5::has_attribute(model, "seed"),
                    hdf5::has_attribute(model, "kind") ? hdf5::attribute<std::string>(model, "kind") : "");
}

std::string kind_of(const Run& run) {
  const auto kind = std::ranges::find(run.settings, "kind", &Setting::name);
  return in_options(run.is_drawn, kind != run.settings.end() ? text_of(kind->value) : "");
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
  if (setting.name == "target_unit")
    return stored == "energy" ? "without -energy_density" : "with -energy_density";
  if (setting.name == "vectors") {
    if (stored == "none") return "without -vectors";
    return given == "none" ? "with -vectors" : "with -vectors by a build with " + stored + " scalars";
  }
  if (stored == "default") return "without " + setting.option;
  return "with " + setting.option + " " + stored + (given == "default" ? "" : ", not " + given);
}

}  // namespace

void require_same_settings(hid_t file, const Path& path, const Run& run) {
  const std::string stored_kind = kind_of(hdf5::open(file, "model"));
  std::string mismatches;
  if (stored_kind != kind_of(run)) mismatches = "with " + stored_kind + ", not " + kind_of(run);
  for (const Setting& setting : run.settings) {
    if (setting.option.empty()) continue;
    const hdf5::Id group = hdf5::open(file, setting.group);
    // Another kind of matrix or of selection, which is listed by then, has other attributes.
    const bool is_there = hdf5::has_attribute(group, setting.name);
    if (stored_kind != kind_of(run) && setting.group == "model") continue;
    if (!mismatches.empty() && !is_there && !setting.usual) continue;
    const Value stored = is_there || !setting.usual ? hdf5::read_attribute(group, setting.name, setting.value)
                                                    : *setting.usual;
    if (stored != setting.value)
      mismatches.append(mismatches.empty() ? "" : "; ").append(mismatch(group, setting, stored));
  }
  if (mismatches.empty()) return;
  throw std::runtime_error(path.string() + " was made " + mismatches +
                           ": repeat its options, or choose another -o");
}

}  // namespace ildlm::results
