#include "driver/report.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <iomanip>
#include <iostream>
#include <sstream>

#include "driver/runtime.hpp"
#include "matrix_file/write_matrix.hpp"
#include "support/memory.hpp"

namespace ildlm::driver {
namespace {

std::string describe(const Request& request, const Problem& problem) {
  if (!problem.drawn) {
    return one_line(concat("A = ", request.matrix_file, request.mass_file.empty() ? "" : ", B = ",
                           request.mass_file, ", |A| = ", problem.norm_a));
  }
  const ModelParameters& drawn = *problem.drawn;
  return one_line(
      concat(drawn.heading(true), ", W = ", drawn.point().disorder, ", seed ", drawn.seed, drawn.title()));
}

std::string explain_count(const eigen::Verification& proof, const Request& request) {
  const std::string where = request.interval
                                ? "in the interval"
                                : concat("within ", std::scientific, proof.radius, " of the target");
  std::string text =
      concat(proof.passed ? "Verified" : "VERIFICATION FAILED", ": the matrix has ", proof.counted,
             " eigenvalues ", where, ", and ", proof.found, " were found there.\n");
  if (!proof.passed || request.interval) return text;
  if (proof.encloses_all) {
    return text +
           (proof.counted == proof.found
                ? ""
                : "All of them are as near as the pairs above, to within rounding and the residuals.\n");
  }
  const std::int64_t outside = request.pairs - proof.found;
  return concat(text, "The count stops just short of the furthest ",
                outside == 1 ? "pair" : concat(outside, " pairs"),
                ", since other eigenvalues may be exactly as far.\n");
}

std::string table(const Request& request, const Problem& problem, const Outcome& outcome,
                  const Usage& usage) {
  const Solution& solution = outcome.solution;
  std::ostringstream text;
  text << describe(request, problem) << ": " << problem.rows << " rows, "
       << (request.interval ? "interval " + interval_text(*request.interval)
                            : concat("target ", problem.target))
       << (request.target_is_density ? concat(" at the energy density ", request.target) : "") << "\n"
       << "Method: " << solution.method
       << (solution.windows > 1 ? concat(" in ", solution.windows.value_or(1), " windows") : "")
       << (solution.why_this_method.empty() ? "" : ", because ") << solution.why_this_method << "\n\n"
       << "     k              eigenvalue   residual"
       << (request.is_spin_chain ? "   participation entropy   entanglement\n" : "\n") << std::scientific;
  for (int k = 0; const Eigenpair& pair : solution.pairs) {
    text << std::setw(6) << ++k << std::setw(24) << std::setprecision(14) << pair.value << std::setw(11)
         << std::setprecision(1) << pair.residual;
    if (request.is_spin_chain) {
      text << concat(std::fixed, std::setw(24), pair.observed.participation_entropy, std::setw(15),
                     pair.observed.entanglement_entropy);
    }
    text << "\n";
  }
  text << "\n" << std::setprecision(1);
  const std::size_t count = solution.pairs.size();
  if (solution.converged()) {
    if (request.interval) text << "The interval holds " << count << (count == 1 ? " pair.\n" : " pairs.\n");
    if (count > 0) {
      text << "Converged in " << solution.iterations << (solution.iterations == 1 ? " step" : " steps")
           << "; vectors orthonormal to " << outcome.orthogonality_error << ".\n";
    }
  } else {
    text << "NOT CONVERGED: " << solution.failure << ".\n";
    if (count > 0) {
      text << "Partial result: " << count << (request.interval ? "" : concat(" of ", solution.requested))
           << " pairs, each accurate, but others may lie "
           << (request.interval ? "in the interval" : "nearer the target") << ".\n";
    }
  }
  if (solution.verification) text << explain_count(*solution.verification, request);
  text << usage.line(concat(std::fixed, std::setprecision(2), " (set-up ", solution.setup_seconds, ", solve ",
                            solution.solve_seconds, ")"));
  return text.str();
}

JsonObject problem_json(const Request& request, const Problem& problem) {
  JsonObject json;
  json.add("rows", problem.rows).add("norm", problem.norm_a);
  if (problem.drawn) problem.drawn->add_to(json);
  if (!request.potential_file.empty()) json.add("potential_file", request.potential_file);
  if (!request.matrix_file.empty()) json.add("file", request.matrix_file);
  if (!request.mass_file.empty()) json.add("file_b", request.mass_file);
  return json;
}

JsonObject results_json(const Request& request, const Problem& problem, const Outcome& outcome,
                        const Usage& usage) {
  const Solution& solution = outcome.solution;
  const auto of_each_pair = [&solution](auto number_of) {
    std::vector<PetscReal> numbers(solution.pairs.size());
    std::ranges::transform(solution.pairs, numbers.begin(), number_of);
    return numbers;
  };
  const std::vector<PetscReal> values = of_each_pair(&Eigenpair::value);
  JsonObject json;
  json.add("converged", solution.converged()).add("partial", !solution.converged() && !values.empty());
  if (!solution.converged()) json.add("error", solution.failure);
  json.add("eigenvalues", values)
      .add("residuals", of_each_pair(&Eigenpair::residual))
      .add("orthonormality_error", outcome.orthogonality_error);
  if (request.is_spin_chain) {
    json.add("participation_entropy",
             of_each_pair([](const Eigenpair& pair) { return pair.observed.participation_entropy; }));
    json.add("entanglement_entropy",
             of_each_pair([](const Eigenpair& pair) { return pair.observed.entanglement_entropy; }));
  }
  if (const auto& proof = solution.verification) {
    json.add("verification", JsonObject()
                                 .add("passed", proof->passed)
                                 .add("radius", proof->radius)
                                 .add("counted", proof->counted)
                                 .add("found", proof->found));
  }
  json.add("problem", problem_json(request, problem));
  json.add("requested", solution.requested).add("target", problem.target).add("tolerance", request.tolerance);
  if (const auto& ends = problem.spectrum)
    json.add("energy_density", request.target).add("spectrum_ends", std::array{ends->low, ends->high});
  if (const auto& interval = request.interval)
    json.add("interval", std::array{interval->low, interval->high});
  json.add("method", solution.method);
  if (!solution.why_this_method.empty()) json.add("method_reason", solution.why_this_method);
  if (solution.windows) json.add("windows", *solution.windows);
  json.add("iterations", solution.iterations);
  if (solution.preconditioner_applications) {
    json.add("preconditioner_applications", *solution.preconditioner_applications);
    json.add("work",
             JsonObject().add("total", solution.total_work).add("critical_path", solution.critical_path));
  }
  json.add("seconds", JsonObject()
                          .add("setup", solution.setup_seconds)
                          .add("solve", solution.solve_seconds)
                          .add("total", usage.seconds));
  json.add("peak_rss_mb", usage.peak_megabytes).add("ranks", usage.ranks).add("version", ILDLM_VERSION);
  return json;
}

[[noreturn]] void fail_to_write(const std::string& path) {
  throw Error(PETSC_ERR_FILE_WRITE, "Cannot write ", path, ": ", std::strerror(errno));
}

}  // namespace

std::string Usage::line(const std::string& time_details) const {
  return concat(std::fixed, std::setprecision(2), "Time ", seconds, " s", time_details, ", peak memory ",
                std::setprecision(0), peak_megabytes, " MB on ", ranks, ranks == 1 ? " rank" : " ranks",
                ".\n");
}

Usage measure_usage(MPI_Comm comm) {
  Usage usage{seconds_since_start(), peak_resident_memory() / (1 << 20), ranks_in(comm)};
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &usage.peak_megabytes, 1, MPI_DOUBLE, MPI_SUM, comm));
  return usage;
}

void Report::open(MPI_Comm comm, const Request& request) {
  on_first_rank(comm, [&] {
    if (request.json_file.empty()) return;
    json_.open(request.json_file);
    if (!json_) fail_to_write(request.json_file);
  });
}

void Report::write(const Request& request, const Problem& problem, const Outcome& outcome) {
  const Usage usage = measure_usage(problem.comm);
  on_first_rank(problem.comm, [&] {
    publish(request, table(request, problem, outcome, usage), results_json(request, problem, outcome, usage));
  });
}

void Report::publish(const Request& request, const std::string& text, const JsonObject& json) {
  std::cout << text << std::flush;
  if (json_.is_open()) {
    json_ << json.document();
    json_.close();
    if (!json_) fail_to_write(request.json_file);
  }
  if (!std::cout) fail_to_write("the table");
}

void Report::write_error(const std::string& message) {
  if (!json_.is_open()) return;
  const std::vector<PetscReal> none;
  json_ << JsonObject()
               .add("converged", false)
               .add("partial", false)
               .add("error", message)
               .add("eigenvalues", none)
               .add("residuals", none)
               .document();
  json_.close();
}

void write_matrix(const Request& request, const Problem& problem) {
  matrix_file::write_matrix_market(problem.a, request.matrix_output, describe(request, problem));
}

std::string one_line(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return text;
}

}  // namespace ildlm::driver
