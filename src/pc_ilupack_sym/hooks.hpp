// What PCILDLM offers our own solvers beyond PETSc's interface.
#pragma once

#include <petscpc.h>

#include <cstdint>

#include "pc_ilupack_sym/strategy/distribution.hpp"

namespace ildlm::pc {

bool is_ildlm(PC pc);

inline constexpr int interleaved_width = 8;

/// x ← K⁻¹ x for eight vectors stored as x[8 · row + v]. Unlike PCApply() it computes in the precision of the
/// factors, and is linear only to that. The PC must be set up. Collective.
void apply_interleaved(PC pc, PetscScalar* x);

/// Says that later factorizations will serve a search for so many blocks of eigenpairs. More blocks repay a
/// more accurate factorization. Does nothing to a PC of another type.
void expect_eigenpairs(PC pc, int blocks);

/// Asks for a more accurate factorization, because a solver has stalled with this one. False if the PC is of
/// another type, if its settings or memory allow none, if it is reused for a matrix that has changed, or if
/// the stall is not the factorization's fault (see strategy/probes.hpp). Collective.
bool tighten(PC pc);

/// Asks for one because K acts like the matrix less offset · I on the eigenvectors nearest zero.
bool recentre(PC pc, double offset);

/// Frees the factors, which the next set-up or application makes anew. Does nothing to a PC of another type,
/// or under "reuse".
void release(PC pc);

/// The flops that went into levels which were factored without dropping; 0 for a PC of another type.
double exact_flops(PC pc);

/// Whether the factor is accurate only where a survey found the wanted eigenvectors.
bool is_surveyed(PC pc);

/// About the number of negative eigenvalues of a Hermitian matrix, by Sylvester's law of inertia.
std::int64_t negative_pivots(PC pc);

/// Both must be of type ildlm.
void copy_settings(PC from, PC to);
/// Counts the applications and the work of such copies as its own.
void add_counts(PC pc, std::int64_t vectors, strategy::Work work);

}  // namespace ildlm::pc
