// The option -cores, which starts the program again under mpiexec.
#pragma once

#include <string>
#include <vector>

namespace ildlm::driver {

// Takes -cores out of the arguments. If it asks for more than one, mpiexec takes the place of this process.
// Call it before MPI starts.
void spread_over_cores(std::vector<std::string>& arguments);

}  // namespace ildlm::driver
