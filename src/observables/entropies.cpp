#include "observables/entropies.hpp"

#include <bit>

#include "eigen/small_matrix.hpp"
#include "models/spin_chain.hpp"

namespace ildlm::observables {

double shannon_entropy(std::span<const double> probabilities) {
  double entropy = 0;
  for (const double p : probabilities) entropy -= p > 0 ? p * std::log(p) : 0;
  return entropy;
}

// As a matrix from the states of the second half to those of the first, the state has a block for each number
// of up spins in the first half. The rows ascend, so each column of a block is a run of them.
template <class T>
double entanglement_entropy(std::span<const T> state, int spins, int up_spins) {
  const int half = spins / 2;
  std::vector<eigen::SmallMatrix<T>> blocks;
  blocks.reserve(half + 1);
  for (int up = 0; up <= half; ++up) {
    const auto columns = static_cast<int>(models::binomial(spins - half, up_spins - up));
    blocks.emplace_back(columns > 0 ? static_cast<int>(models::binomial(half, up)) : 0, columns);
  }
  std::vector<int> filled(blocks.size());
  std::uint64_t second_half = 0;
  for (const T* run = state.data(); run != state.data() + state.size();) {
    const int up = up_spins - std::popcount(second_half);
    if (up >= 0 && up <= half) {
      std::copy_n(run, blocks[up].rows(), &blocks[up](0, filled[up]++));
      run += blocks[up].rows();
    }
    // With no up spin left for the first half, the next state of the second needs a carry.
    second_half += up <= 0 ? second_half & -second_half : 1;
  }

  double entropy = 0;
  for (eigen::SmallMatrix<T>& block : blocks) {
    if (block.size() == 0) continue;
    if (block.columns() > block.rows()) block = block.adjoint();
    entropy += shannon_entropy(block.adjoint_times(block).diagonalize(eigen::Ranks()));
  }
  return entropy;
}

#define ILDLM_INSTANTIATE(T) template double entanglement_entropy(std::span<const T>, int, int);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::observables
