// The assignment solver against brute force, and the blocks and orders made from it.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "pc_ilupack_sym/core/ordering.hpp"

namespace ildlm::core {
namespace {

using Weights = std::vector<std::vector<float>>;

/// Symmetric, over six decades; every third seed draws from two values only, which makes many ties.
Weights random_weights(int size, double density, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<float> uniform;
  Weights weights(size, std::vector<float>(size));
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) {
      const float exponent = seed % 3 == 0 ? std::round(uniform(random)) : 6 * uniform(random) - 3;
      if (uniform(random) < density) weights[i][j] = weights[j][i] = std::pow(10.0F, exponent);
    }
  }
  return weights;
}

WeightedGraph graph_of(const Weights& weights) {
  WeightedGraph graph;
  for (const auto& row : weights) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (row[j] > 0) graph.add(static_cast<Row>(j), row[j]);
    }
    graph.end_line();
  }
  return graph;
}

/// The number of rows matched to an entry, and the logarithm of those entries' product.
template <class Columns>
std::pair<int, double> score(const Weights& weights, const Columns& column_of) {
  std::pair<int, double> total;
  for (int i = 0; i < std::ssize(weights); ++i) {
    if (column_of[i] == no_row || weights[i][column_of[i]] == 0) continue;
    ++total.first;
    total.second += std::log(weights[i][column_of[i]]);
  }
  return total;
}

TEST(Assignment, IsOptimalAmongAllPermutations) {
  int singular = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    const int size = 1 + static_cast<int>(seed % 7);
    const Weights weights = random_weights(size, 0.25 + 0.15 * (seed % 5), seed);
    std::vector<Row> permutation(size);
    std::iota(permutation.begin(), permutation.end(), 0);
    auto best = score(weights, permutation);
    while (std::next_permutation(permutation.begin(), permutation.end())) {
      best = std::max(best, score(weights, permutation));
    }
    const auto found = score(weights, maximum_product_assignment(graph_of(weights)).column_of);
    ASSERT_EQ(found.first, best.first) << "seed " << seed;
    if (best.first < size) {
      ++singular;
    } else {
      ASSERT_NEAR(found.second, best.second, 1e-5) << "seed " << seed;
    }
  }
  EXPECT_GT(singular, 20);
  EXPECT_LT(singular, 200);
}

// By duality this also proves optimality, at sizes beyond brute force.
TEST(Assignment, ScalesMatchedEntriesToOneAndNoneAbove) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Weights weights = random_weights(200, 0.08, seed);
    const Assignment assignment = maximum_product_assignment(graph_of(weights));
    for (Row i = 0; i < 200; ++i) {
      const auto scaled = [&](Row j) {
        return weights[i][j] * std::exp(assignment.log_scale[i] + assignment.log_scale[j]);
      };
      ASSERT_NE(assignment.column_of[i], no_row);
      ASSERT_NEAR(scaled(assignment.column_of[i]), 1, 1e-5) << "seed " << seed;
      for (Row j = 0; j < 200; ++j) ASSERT_LE(scaled(j), 1 + 1e-5) << "seed " << seed;
    }
  }
}

TEST(Pairing, AnOddCycleLeavesOutItsLargestDiagonal) {
  const WeightedGraph graph = graph_of({{0.01F, 1, 1}, {1, 0.1F, 1}, {1, 1, 0}});
  const Partners partners = split_cycles(graph, maximum_product_assignment(graph));
  EXPECT_EQ(std::vector(partners.begin(), partners.end()), (std::vector{2, no_row, 0}));
}

void expect_permutation_with_partners_together(const Buffer<Row>& order, const Partners& partners) {
  ASSERT_EQ(order.size(), partners.size());
  std::vector<int> position(order.size(), -1);
  for (int p = 0; p < order.size(); ++p) position.at(order[p]) = p;
  for (Row i = 0; i < order.size(); ++i) {
    ASSERT_GE(position[i], 0);
    if (partners[i] == no_row) continue;
    ASSERT_EQ(std::abs(position[i] - position[partners[i]]), 1);
  }
}

TEST(Ordering, IsAPermutationThatKeepsCoupledPartnersTogether) {
  for (unsigned seed = 0; seed < 36; ++seed) {
    SCOPED_TRACE(seed);
    const Weights weights = random_weights(90, 0.01 + 0.02 * (seed % 4), seed);
    const WeightedGraph graph = graph_of(weights);
    const Partners partners =
        seed % 2 == 0 ? split_cycles(graph, maximum_product_assignment(graph)) : pair_greedily(graph);
    for (Row i = 0; i < 90; ++i) {
      if (partners[i] == no_row) continue;
      ASSERT_EQ(partners[partners[i]], i);
      ASSERT_GT(weights[i][partners[i]], 0);
    }
    for (const Ordering ordering : {Ordering::amd, Ordering::metis, Ordering::natural}) {
      expect_permutation_with_partners_together(order_blocks(graph, partners, ordering), partners);
      expect_permutation_with_partners_together(order_rows(graph, partners, ordering), partners);
    }
  }
}

TEST(Ordering, AMemoryChangesNoResult) {
  RememberedOrder memory;
  // Each step repeats the last, or changes its diagonal and partners, its method, its pattern or its size.
  for (unsigned step = 0; step < 48; ++step) {
    Weights weights = random_weights(step < 24 ? 90 : 70, 0.05, step / 8);
    for (std::size_t i = step / 2 % 2; i < weights.size(); i += 2) weights[i][i] = 1e4;
    const WeightedGraph graph = graph_of(weights);
    const Partners partners = pair_greedily(graph);
    const Ordering ordering = (step + 4) / 8 % 2 == 0 ? Ordering::amd : Ordering::metis;
    const Row* before = memory.rows.data();
    EXPECT_TRUE(std::ranges::equal(order_rows(graph, partners, ordering, &memory),
                                   order_rows(graph, partners, ordering)))
        << step;
    EXPECT_EQ(memory.rows.data() == before, step % 4 != 0) << "reused at step " << step;
  }
}

}  // namespace
}  // namespace ildlm::core
