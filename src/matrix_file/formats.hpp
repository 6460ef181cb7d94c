// The readers of the single formats, and how each is recognized.
#pragma once

#include "matrix_file/entry_source.hpp"
#include "matrix_file/input.hpp"
#include "matrix_file/text_lines.hpp"

namespace ildlm::matrix_file {

bool is_petsc_binary(std::string_view head);
std::unique_ptr<EntrySource> open_petsc_binary(Input input);

// A dense .npy, or a zip archive, which may be an .npz.
bool is_numpy_or_zip(std::string_view head);
std::unique_ptr<EntrySource> open_numpy(Input input);

// If true, the banner is the next line.
bool find_matrix_market_banner(TextLines& lines);
std::unique_ptr<EntrySource> open_matrix_market(TextLines lines);

bool is_harwell_boeing(TextLines& lines);
std::unique_ptr<EntrySource> open_harwell_boeing(TextLines lines);

// Any other text.
std::unique_ptr<EntrySource> open_triplets(TextLines lines);

// Throws unless the matrix is square and not empty.
void check_shape(const std::string& path, std::int64_t line, std::int64_t rows, std::int64_t columns);

// Throws unless the value is finite.
void check_finite(const std::string& path, const Entry& entry);

}  // namespace ildlm::matrix_file
