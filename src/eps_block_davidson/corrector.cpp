#include "eps_block_davidson/corrector.hpp"

#include <algorithm>

#include "pc_ilupack_sym/hooks.hpp"
#include "plugin/error.hpp"

namespace ildlm::davidson {
namespace {

static_assert(width == pc::interleaved_width);

constexpr int most_inner_steps = 1024;
constexpr PetscReal inner_tolerance = 1e-3;
constexpr int steps_of_a_strong_factor = 3;

/// A vector whose recurrence breaks down just stops moving.
PetscScalar ratio_or_zero(PetscScalar numerator, PetscScalar denominator) {
  const PetscScalar ratio = numerator / denominator;
  return std::isfinite(PetscAbsScalar(ratio)) ? ratio : 0;
}

}  // namespace

Corrector::Corrector(KSP ksp, Mat a, Pencil& pencil) : ksp_(ksp), pencil_(pencil) {
  PetscBool applies_only = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(ksp), KSPPREONLY, &applies_only));
  check(KSPGetPC(ksp, &pc_));
  // The transformation builds no matrix for a PC of type none.
  PetscBool has_no_pc = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(pc_), PCNONE, &has_no_pc));
  is_identity_ = has_no_pc;
  if (is_identity_) return;
  check(KSPSetUp(ksp));
  applies_blocks_ = applies_only && pc::is_ildlm(pc_);
  if (!applies_blocks_) check(MatCreateVecs(a, output_.put(), input_.put()));
}

void Corrector::precondition(Block& x) {
  if (is_identity_) return;
  if (applies_blocks_) return pc::apply_interleaved(pc_, x.data());
  for (int v = 0; v < width; ++v) {
    copy_to_vec(x, v, input_);
    check(KSPSolve(ksp_, input_, output_));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp_, &reason));
    if (reason == KSP_DIVERGED_PC_FAILED) {
      throw Error(PETSC_ERR_NOT_CONVERGED,
                  "The eigensolver's preconditioner failed. If the target is an eigenvalue, "
                  "move it slightly, or use -st_pc_type ildlm");
    }
    copy_from_vec(output_, x, v);
  }
}

void Corrector::correct(Block& r, const Reals& shifts) {
  if (inner_steps_ == 1) return precondition(r);
  iterate(r, shifts, inner_steps_);
}

void Corrector::correct_twice(Block& r, Reals shifts, const Reals& residual_norms, Scratch scratch) {
  using Compact = core::Single<PetscScalar>;
  MPI_Comm comm = pencil_.comm();
  Block& second = scratch.precise;
  const bool is_trial = !std::exchange(has_tried_twice_, true);
  if (is_trial) shifts = {};
  {
    const core::FlushSubnormals flush;
    for_each_entry(r, [r = r.data(), saved = scratch.compact, scale = inverses_of(residual_norms)](
                          std::int64_t e, int v) { saved[e] = static_cast<Compact>(r[e] * scale[v]); });
  }
  precondition(r);
  // A standard problem's shift is applied in the pass that follows anyway.
  const bool generalized = pencil_.is_generalized();
  pencil_.multiply_shifted(r, second, generalized ? shifts : Reals{});
  const Reals first_norms = roots_of_total(
      comm, local_sums(r, [t = r.data(), w = second.data(), saved = scratch.compact, residual_norms,
                           shift = generalized ? Reals{} : shifts](std::int64_t e, int v) {
        w[e] = w[e] - shift[v] * t[e] - residual_norms[v] * static_cast<PetscScalar>(saved[e]);
        return core::squared(t[e]);
      }));
  if (is_trial) {
    // A nearly exact factor leaves nothing to correct.
    constexpr PetscReal least_defect = 0.02;
    twice_helps_ = std::ranges::max(norms(comm, second)) > least_defect * std::ranges::max(residual_norms);
    if (!twice_helps_) return;
  }
  precondition(second);
  Reals ones;
  ones.fill(1);
  const Reals final_norms = subtract_scaled(comm, r, ones, second);

  // Where K is nearly singular, its null vectors would drown the rest in rounding errors.
  constexpr PetscReal most_growth = 300;
  Scalars undone{};
  for (int v = 0; v < width; ++v) undone[v] = final_norms[v] > most_growth * first_norms[v] ? 1 : 0;
  const auto drowned = std::ranges::count(undone, PetscScalar{1});
  if (drowned > 0) add_scaled(r, undone, second);
  twice_helps_ = drowned <= width / 2;
}

/// Eight independent runs of symmetric QMR (Freund and Nachtigal), side by side. True if all converge.
bool Corrector::iterate(Block& r, const Reals& shifts, int most_steps) {
  MPI_Comm comm = pencil_.comm();
  check(collectively(comm, [&] {
    for (Block& block : work_) block.assign(r.size(), 0);
  }));
  Block& solution = work_[0];
  Block& update = work_[1];
  Block& direction = work_[2];
  Block& image = work_[3];
  const Reals initial = norms(comm, r);
  Reals quasi_residual = initial;
  Reals tangent{};
  Scalars rho{};
  bool solved = false;
  for (int step = 0; step < most_steps && !solved; ++step) {
    std::copy(r.begin(), r.end(), image.begin());
    precondition(image);
    const Scalars next_rho = dots(comm, r, image);
    Scalars factor;
    std::ranges::transform(next_rho, rho, factor.begin(), ratio_or_zero);
    rho = next_rho;
    add_scaled(image, factor, direction);
    std::swap(image, direction);

    pencil_.multiply_shifted(direction, image, shifts);
    Scalars alpha;
    std::ranges::transform(rho, dots(comm, direction, image), alpha.begin(), ratio_or_zero);
    std::ranges::transform(alpha, factor.begin(), std::negate<>());
    add_scaled(r, factor, image);

    const Reals residual = norms(comm, r);
    solved = true;
    for (int v = 0; v < width; ++v) {
      const PetscReal previous =
          std::exchange(tangent[v], PetscRealPart(ratio_or_zero(residual[v], quasi_residual[v])));
      const PetscReal cosine_squared = 1 / (1 + tangent[v] * tangent[v]);
      quasi_residual[v] *= tangent[v] * std::sqrt(cosine_squared);
      factor[v] = cosine_squared * previous * previous;
      alpha[v] *= cosine_squared;
      solved = solved && quasi_residual[v] <= inner_tolerance * initial[v];
    }
    for_each_entry(r, [factor, alpha, d = update.data(), q = direction.data(), x = solution.data()](
                          std::int64_t e, int v) {
      d[e] = factor[v] * d[e] + alpha[v] * q[e];
      x[e] += d[e];
    });
  }
  // Steps far past the rounding level, or on a singular system, can overflow. Such a vector gives no
  // direction.
  for_each_entry(r, [size = norms(comm, solution), x = solution.data(), t = r.data()](std::int64_t e, int v) {
    t[e] = std::isfinite(size[v]) ? x[e] : 0;
  });
  return solved;
}

bool Corrector::recentre(PetscReal offset) {
  return pc::recentre(pc_, offset);
}

bool Corrector::strengthen(Block& residuals, bool near_the_end) {
  twice_helps_ = false;
  const bool may_refactor = applies_blocks_ && (inner_steps_ > 1 || !near_the_end);
  const bool is_weak = may_refactor && !iterate(residuals, {}, steps_of_a_strong_factor);
  work_ = {};
  if (is_weak && pc::tighten(pc_)) return true;
  if (inner_steps_ >= most_inner_steps) return false;
  inner_steps_ *= 4;
  return true;
}

}  // namespace ildlm::davidson
