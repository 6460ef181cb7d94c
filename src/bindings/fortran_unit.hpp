#pragma once

#include <string>

namespace ildlm::bindings {

/// Writes lines to an open unit of a program built by gfortran, in order with its own output. For any other
/// unit or compiler they go to standard output.
void write_to_unit(int unit, const std::string& lines);

}  // namespace ildlm::bindings
