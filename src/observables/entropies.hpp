// The entropies of a spin chain's state, in natural logarithms. The state has length 1, and the rows of
// models/spin_chain.hpp.
#pragma once

#include <span>

namespace ildlm::observables {

// -sum p ln p
double shannon_entropy(std::span<const double> probabilities);

// Of the first half of the spins, rounded down.
template <class T>
double entanglement_entropy(std::span<const T> state, int spins, int up_spins);

}  // namespace ildlm::observables
