// The first step of a level: the scaling S, the likely 2x2 pivots and the order P of Ã = Pᵀ S A S P.
#pragma once

#include "options.hpp"
#include "sparse.hpp"

namespace ildlm::core {

template <class T>
struct Arrangement {
  Buffer<Real<T>> scale;  ///< by row of A; no entry of S A S exceeds 1 by much
  Buffer<Row> row_at;     ///< the row of A at each position of Ã
  Buffer<bool> leads;     ///< by position: this row and the next are a matched pair
  Matching matching = Matching::none;
};

/// Arranges the first `candidates` rows. The others may not be pivots: they keep their places and scale 1.
template <class T>
Arrangement<T> arrange(const SymmetricMatrix<T>& matrix, Row candidates, const Options& options);

/// Brings the largest entry of each of the first `rows` rows of S A S toward 1 (Ruiz's iteration).
template <class T>
void equilibrate(const SymmetricMatrix<T>& matrix, Row rows, int sweeps, Buffer<Real<T>>& scale);

/// Reports a phase to the caller's profiler while it lives.
class PhaseScope {
 public:
  PhaseScope(const Options& options, Phase phase) : options_(options), phase_(phase) { tell(true); }
  PhaseScope(const PhaseScope&) = delete;
  PhaseScope& operator=(const PhaseScope&) = delete;
  PhaseScope(PhaseScope&&) = delete;
  PhaseScope& operator=(PhaseScope&&) = delete;
  ~PhaseScope() { tell(false); }

 private:
  void tell(bool begins) const {
    if (options_.on_phase) options_.on_phase(phase_, begins);
  }

  const Options& options_;
  Phase phase_;
};

}  // namespace ildlm::core
