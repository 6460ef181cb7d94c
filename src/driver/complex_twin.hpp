// A PETSc has real or complex scalars, never both. So a real build brings a complex one along, and hands the
// complex problems over to it.
#pragma once

#include <string>
#include <vector>

namespace ildlm::driver {

// If the options or their files make the matrix complex, the twin takes the place of this process. Call it
// before MPI starts. Without a twin, and for faulty input, it returns and leaves the error to the usual
// readers.
void hand_over_if_complex(const std::vector<std::string>& arguments);

// Under the launcher of another MPI, every rank of the twin would do the whole job by itself.
void require_the_launched_ranks();

}  // namespace ildlm::driver
