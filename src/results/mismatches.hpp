// Whether a run may extend a file.
#pragma once

#include "results/hdf5.hpp"

namespace ildlm::results {

// Throws unless the file's settings are the run's. The message lists every option that differs.
void require_same_settings(hid_t file, const Path& path, const Run& run);

}  // namespace ildlm::results
