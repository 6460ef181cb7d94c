// One translation unit, since each costs much of the time of compiling and linting.
#include "solvers/cwi_cases.hpp"
#include "solvers/direct_cases.hpp"
#include "solvers/st_answer_cases.hpp"
#include "solvers/st_cases.hpp"
#include "solvers/st_settings_cases.hpp"
#include "solvers/threshold_cases.hpp"
