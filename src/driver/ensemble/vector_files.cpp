#include "driver/ensemble/vector_files.hpp"

#include <bit>

#include "results/files.hpp"
#include "support/number_option.hpp"

namespace ildlm::driver {
namespace {

using Amplitudes = std::span<const PetscScalar>;

template <class Number, class Encode>
void append_each(results::PendingFile& file, std::span<const Number> numbers, Encode encode) {
  constexpr std::size_t block_bytes = 1 << 16;
  std::string block;
  for (const Number number : numbers) {
    encode(number, block);
    if (block.size() < block_bytes) continue;
    file.append(block);
    block.clear();
  }
  file.append(block);
}

void write_text(const results::Path& path, Amplitudes amplitudes) {
  results::PendingFile file(path, path.parent_path());
  append_each(file, amplitudes, [](PetscScalar amplitude, std::string& block) {
    block += exact_text(PetscRealPart(amplitude));
    if (PetscDefined(USE_COMPLEX)) block += ' ' + exact_text(PetscImaginaryPart(amplitude));
    block += '\n';
  });
  file.commit();
}

// VTK's legacy format: points with x running fastest, and binary numbers in big-endian order. A cell
// of several rows has a density, but no one amplitude.
void write_vtk(const results::Path& path, const std::string& title, const results::Integers& sides,
               Amplitudes amplitudes) {
  const std::size_t cells = sides[0] * sides[1] * sides[2];
  const std::size_t of_cell = amplitudes.size() / cells;
  results::PendingFile file(path, path.parent_path());
  file.append(concat("# vtk DataFile Version 3.0\n", title,
                     "\nBINARY\nDATASET STRUCTURED_POINTS\nDIMENSIONS ", sides[0], " ", sides[1], " ",
                     sides[2], "\nORIGIN 0 0 0\nSPACING 1 1 1\nPOINT_DATA ", cells, "\n"));
  const auto add_field = [&](const char* name, double (*value_of)(PetscScalar)) {
    file.append(concat("SCALARS ", name, " double 1\nLOOKUP_TABLE default\n"));
    results::Reals sums(cells);
    for (std::size_t row = 0; row < amplitudes.size(); ++row)
      sums[row / of_cell] += value_of(amplitudes[row]);
    append_each<double>(file, sums, [&](double sum, std::string& block) {
      const auto bits = std::bit_cast<std::uint64_t>(sum);
      for (int shift = 56; shift >= 0; shift -= 8) block += static_cast<char>(bits >> shift);
    });
    file.append("\n");
  };
  add_field("density", [](PetscScalar z) -> double { return PetscRealPart(z * PetscConj(z)); });
  if (of_cell == 1) add_field("amplitude", [](PetscScalar z) -> double { return PetscRealPart(z); });
  if (of_cell == 1 && PetscDefined(USE_COMPLEX))
    add_field("amplitude_imaginary",
              []([[maybe_unused]] PetscScalar z) -> double { return PetscImaginaryPart(z); });
  file.commit();
}

}  // namespace

VectorFiles::VectorFiles(const Plan& plan, const results::Point& point, std::uint64_t seed)
    : plan_(plan), point_(point), label_(point.sides.empty() ? "" : concat(point.name, "_seed", seed, "_")) {}

std::string VectorFiles::name(const std::string& prefix, std::size_t state, const char* extension) const {
  return concat(prefix, prefix.ends_with('/') ? "" : "_", label_, "state", state + 1, extension);
}

void VectorFiles::write(std::size_t state, double eigenvalue, std::span<const PetscScalar> amplitudes) const {
  if (!plan_.text_prefix.empty()) write_text(name(plan_.text_prefix, state, ".txt"), amplitudes);
  if (plan_.vtk_prefix.empty()) return;
  write_vtk(name(plan_.vtk_prefix, state, ".vtk"),
            concat("Anderson model ", label_, "state", state + 1, ", eigenvalue ", exact_text(eigenvalue)),
            point_.sides, amplitudes);
}

bool VectorFiles::exist(std::size_t states) const {
  for (std::size_t state = 0; state < states && plan_.exports_vectors(); ++state) {
    if (!plan_.text_prefix.empty() && !std::filesystem::exists(name(plan_.text_prefix, state, ".txt")))
      return false;
    if (!plan_.vtk_prefix.empty() && !std::filesystem::exists(name(plan_.vtk_prefix, state, ".vtk")))
      return false;
  }
  return true;
}

}  // namespace ildlm::driver
