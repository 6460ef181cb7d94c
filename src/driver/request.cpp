#include "driver/request.hpp"

#include <ildlm/ildlm.h>

#include <cmath>
#include <filesystem>

#include "driver/unused_options.hpp"
#include "support/number_option.hpp"

namespace ildlm::driver {
namespace {

template <class Number>
void read_number(const char* name, Number& number) {
  if (const auto text = option_text(name)) number = parse_option_value<Number>(name, *text);
}

bool asks_for_spins() {
  return has_option("-spins") || option_text("-mat_type") == MATHEISENBERG;
}

template <class Number>
void expand(Alias alias) {
  const auto text = option_text(alias.brief);
  if (!text) return;
  if (has_option(alias.full))
    throw Error(PETSC_ERR_ARG_INCOMP, alias.brief, " is short for ", alias.full, ": give only one of them");
  parse_option_value<Number>(alias.brief, *text);
  check(PetscOptionsSetValue(nullptr, alias.full, text->c_str()));
}

void read_model(Request& request) {
  request.is_spin_chain = asks_for_spins();
  if (request.is_spin_chain && has_option("-M"))
    throw Error(PETSC_ERR_ARG_INCOMP, "-M is the side of a lattice; the length of a spin chain is -spins");
  if (!request.matrix_file.empty()) {
    if (request.is_spin_chain || has_option("-M"))
      throw Error(PETSC_ERR_ARG_INCOMP, size_option().brief,
                  " describes another matrix, so it cannot go with -f");
    request.adds_disorder = has_option(disorder_option().as_given());
    if (!request.adds_disorder && has_option("-seed"))
      throw Error(PETSC_ERR_ARG_INCOMP, "-seed cannot go with -f, unless -W adds disorder to the matrix");
  } else if (!request.is_spin_chain) {
    request.potential_file = file_name("-mat_anderson_potential_file");
    request.cell_file = file_name("-mat_anderson_cell");
  }
  expand<PetscInt>(size_option());
  expand<PetscReal>(disorder_option());
  expand<std::uint64_t>({"-seed", request.is_spin_chain ? "-mat_heisenberg_seed" : "-mat_anderson_seed"});
}

void read_energy_density(Request& request) {
  request.target_is_density = has_option("-energy_density");
  if (!request.target_is_density) return;
  for (const char* name :
       {"-eps_target", "-eps_interval", "-eps_smallest_real", "-eps_largest_real", "-fB"}) {
    if (has_option(name)) throw Error(PETSC_ERR_ARG_INCOMP, name, " cannot go with -energy_density");
  }
}

void refuse_to_overwrite_inputs(const Request& request) {
  const std::array<std::pair<const char*, std::string>, 4> inputs{{{"matrix", request.matrix_file},
                                                                   {"matrix", request.mass_file},
                                                                   {"potential", request.potential_file},
                                                                   {"cell", request.cell_file}}};
  for (const auto& [option, output] :
       {std::pair{"-json", request.json_file}, {"-write_matrix", request.matrix_output}}) {
    for (const auto& [what, input] : inputs) {
      if (std::error_code absent; std::filesystem::equivalent(input, output, absent))
        throw Error(PETSC_ERR_ARG_INCOMP, option, " would overwrite the ", what, " file ", input);
    }
  }
}

std::optional<eigen::Interval> read_interval() {
  const auto text = option_text("-eps_interval");
  if (!text) return std::nullopt;
  const std::size_t comma = text->find(',');
  const auto low = parse_number<double>(text->substr(0, comma));
  const auto high = parse_number<double>(comma == std::string::npos ? "" : text->substr(comma + 1));
  if (!low || !high || !(*low < *high)) {
    throw Error(PETSC_ERR_ARG_WRONG, "-eps_interval needs two ascending numbers, as in -0.1,0.1; got '",
                *text, "'");
  }
  return eigen::Interval{*low + 0.0, *high + 0.0};  // not -0
}

// SLEPc's spectrum slicing ignores these options.
void refuse_other_selections() {
  for (const char* name :
       {"-eps_nev", "-eps_target", "-eps_target_magnitude", "-eps_target_real", "-eps_target_imaginary",
        "-eps_smallest_magnitude", "-eps_smallest_real", "-eps_smallest_imaginary", "-eps_largest_magnitude",
        "-eps_largest_real", "-eps_largest_imaginary"}) {
    if (!has_option(name)) continue;
    throw Error(
        PETSC_ERR_ARG_INCOMP, name,
        " cannot go with -eps_interval, which finds every pair in the interval: give only one of them");
  }
}

// A transformation that is no mere preconditioner calls for a Krylov method, and the settings of a
// preconditioner for the method that is sure to use it. Call it while the options are still unread.
std::string choose_solver_type() {
  bool tunes_davidson = false;
  bool needs_ildlm = false;
  for (const auto& [name, value] : unused_options()) {
    tunes_davidson |=
        chooses_method(name) && (name.starts_with("-st_") || name.starts_with("-eps_blockdavidson_"));
    needs_ildlm |= name.starts_with("-eps_ildlm_");
  }
  if (const auto named = option_text("-eps_type"); named && !named->empty()) return *named;
  if (option_text("-st_type").value_or(STPRECOND) != STPRECOND) return EPSKRYLOVSCHUR;
  return tunes_davidson && !needs_ildlm && !has_option("-eps_interval") ? EPSBLOCKDAVIDSON : EPSILDLM;
}

}  // namespace

const char* Alias::as_given() const {
  return has_option(brief) ? brief : full;
}

Alias size_option() {
  return asks_for_spins() ? Alias{"-spins", "-mat_heisenberg_spins"} : Alias{"-M", "-mat_anderson_size"};
}

Alias disorder_option() {
  return {"-W", asks_for_spins() ? "-mat_heisenberg_disorder" : "-mat_anderson_disorder"};
}

const char* target_option() {
  return has_option("-energy_density") ? "-energy_density" : "-eps_target";
}

std::string interval_text(const eigen::Interval& interval) {
  return concat("[", exact_text(interval.low), ", ", exact_text(interval.high), "]");
}

std::optional<std::string> option_text(const char* name) {
  const char* value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name, &value, &given));
  if (!given) return std::nullopt;
  return value != nullptr ? value : "";
}

std::string file_name(const char* option) {
  const auto text = option_text(option);
  if (text && text->empty()) throw Error(PETSC_ERR_ARG_WRONG, option, " needs a file name");
  return text.value_or("");
}

// Options that say what to compute or to show leave the method open.
bool chooses_method(const std::string& name) {
  for (const char* neutral : {"-eps_nev", "-eps_target", "-eps_interval", "-eps_tol", "-eps_target_magnitude",
                              "-eps_hermitian", "-eps_gen_hermitian"}) {
    if (name == neutral) return false;
  }
  return (name.starts_with("-eps_") || name.starts_with("-st_")) && !only_shows_something(name);
}

bool has_option(const char* name) {
  return option_text(name).has_value();
}

std::string usage() {
  const Request defaults;
  return concat(
      "anderson: eigenpairs near a target or in an interval, of a disordered model or of a matrix "
      "file.\n\n"
      "  -M <30>             sites along each side of the cube\n"
      "  -W <16.5>           disorder: the on-site energies are uniform in [-W/2, W/2]\n"
      "  -seed <1>           seed of the random numbers\n"
      "  -mat_anderson_boundary <periodic>   or hardwall\n"
      "  -mat_anderson_lattice <cubic>   or lieb, honeycomb, triangular, kagome, bcc, fcc, random_regular\n"
      "  -mat_anderson_cell <file>       a unit cell of your own\n"
      "  -spins <L>          a Heisenberg ring instead, with fields in [-W, W]; W is then 5 by default\n"
      "  -eps_nev <",
      defaults.pairs,
      ">        number of eigenpairs\n"
      "  -eps_target <",
      defaults.target,
      ">     the eigenvalues nearest this are found\n"
      "  -energy_density <e> put that target between the lowest eigenvalue, at 0, and the highest, at 1\n"
      "  -eps_interval <a,b> find every pair from a to b instead, in ascending order\n"
      "  -eps_tol <",
      defaults.tolerance,
      ">    bound on |Ax - lambda x| for |x| = 1; with -f, relative to the matrix norm\n"
      "  -f <file>           take A from a Matrix Market, PETSc, SciPy, Harwell-Boeing or triplet file\n"
      "                      with -W, random energies are added to its diagonal\n"
      "  -fB <file>          solve A x = lambda B x, with a positive semidefinite B\n"
      "  -verify             prove by inertia counts that no eigenvalue was skipped\n"
      "  -json <file>        write the results as JSON too\n"
      "  -write_matrix <file>   write A in Matrix Market's format\n"
      "  -o <file>           write them, with observables, as HDF5; the same command again resumes\n"
      "  -vectors            keep the eigenvectors in that file\n"
      "  -vtk <prefix>, -text <prefix>   write each eigenvector for ParaView, or one amplitude a line\n\n"
      "Ensembles:\n"
      "  -samples <1>        seeds for each size, disorder and target\n"
      "  -M 20,30 -W 15:18:0.5 -eps_target 0,2,4   lists and ranges; every combination is solved\n"
      "  -cores <1>          use this many cores of the machine, or all, without mpiexec\n"
      "  -shard <I/N>        as task I of a job array of N, take every Nth sample\n"
      "  -ranks_per_sample <1>   under mpiexec, the ranks that share one sample\n"
      "  -q <list>, -box_sizes <list>   exponents and box sides of the multifractal analysis\n\n"
      "Exit status: 0 if all pairs converged, 1 if not, 2 after an error.\n"
      "The options -mat_anderson_, -mat_heisenberg_, -eps_ and -st_ apply too; -help lists them.\n"
      "--version names the release.\n");
}

Request read_request() {
  Request request;
  request.solver_type = choose_solver_type();
  request.interval = read_interval();
  if (request.interval && request.solver_type == EPSILDLM) refuse_other_selections();
  read_number("-eps_nev", request.pairs);
  read_energy_density(request);
  read_number(target_option(), request.target);
  read_number("-eps_tol", request.tolerance);
  request.matrix_file = file_name("-f");
  request.mass_file = file_name("-fB");
  request.json_file = file_name("-json");
  request.matrix_output = file_name("-write_matrix");
  PetscBool verify = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, "-verify", &verify, nullptr));
  request.verify = verify;
  read_model(request);

  if (request.pairs < 1)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "-eps_nev must be at least 1, not ", request.pairs);
  if (!std::isfinite(request.target))
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, target_option(), " must be finite, not ", request.target);
  if (!std::isfinite(request.tolerance) || request.tolerance <= 0) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "-eps_tol must be finite and above 0, not ", request.tolerance);
  }
  if (has_option("-eps_threshold_absolute") || has_option("-eps_threshold_relative"))
    throw Error(PETSC_ERR_SUP, "a threshold is not supported: give -eps_nev or -eps_interval instead");
  if (!request.mass_file.empty() && request.matrix_file.empty())
    throw Error(PETSC_ERR_ARG_INCOMP, "-fB needs -f too");
  refuse_to_overwrite_inputs(request);
  // SLEPc's own reading of these would undo the driver's translation of the tolerance.
  for (const char* name : {"-eps_nev", "-eps_target", "-eps_tol"})
    check(PetscOptionsClearValue(nullptr, name));
  return request;
}

}  // namespace ildlm::driver
