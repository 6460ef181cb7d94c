#include "pc_ilupack_sym/strategy/survey.hpp"

#include "base/simd.hpp"
#include "base/split_mix.hpp"
#include "pc_ilupack_sym/core/policy.hpp"

namespace ildlm::strategy {
namespace {

constexpr int probes = core::policy::survey_blocks * interleaved_width;

template <class Scalar>
using ProbeRow = std::array<Scalar, probes>;
template <class Scalar>
using ProbeSquare = std::array<ProbeRow<Scalar>, probes>;
template <class Scalar>
using ProbeRows = core::Buffer<ProbeRow<core::Single<Scalar>>>;

/// X = K⁻¹ R for a random R, in the units of the equilibrated matrix.
template <class Scalar>
ProbeRows<Scalar> magnified_noise(Factors<Scalar>& rough, const Subject<Scalar>& p) {
  constexpr int width = interleaved_width;
  const core::Buffer<double>& scale = rough.scale();
  ProbeRows<Scalar> x;
  core::Buffer<Scalar> block;
  p.on_all_ranks([&] {
    x.resize(scale.size());
    block.resize(scale.size() * width);
  });
  const std::uint64_t key = mix(static_cast<std::uint64_t>(p.rank()) + 1);
  for (int first = 0; first < probes; first += width) {
    for (std::int64_t i = 0; i < scale.size(); ++i) {
      const std::uint64_t signs = mix(key + i * split_mix_step) >> first;
      const double size = 2 / scale[i];
      for (int v = 0; v < width; ++v) block[i * width + v] = (static_cast<int>(signs >> v & 1) - 0.5) * size;
    }
    rough.apply_interleaved(block.data());
    for (std::int64_t i = 0; i < scale.size(); ++i) {
      const double unit = 1 / scale[i];
      for (int v = 0; v < width; ++v)
        x[i][first + v] = static_cast<core::Single<Scalar>>(block[i * width + v] * unit);
    }
  }
  return x;
}

/// Xᴴ X
template <class Scalar>
ProbeSquare<Scalar> gram_matrix(const ProbeRows<Scalar>& x, const Subject<Scalar>& p) {
  constexpr std::int64_t chunk_rows = 32;
  ProbeSquare<Scalar> gram{};
  core::vectorized([&]<int Bytes>() {
    std::array<ProbeRow<Scalar>, chunk_rows> chunk;
    for (std::int64_t first = 0; first < x.size(); first += chunk_rows) {
      const std::int64_t rows = std::min(chunk_rows, x.size() - first);
      for (std::int64_t i = 0; i < rows; ++i) std::ranges::copy(x[first + i], chunk[i].begin());
      for (int v = 0; v < probes; ++v) {
        core::Lanes<Scalar, probes, Bytes> sum(gram[v].data());
        for (std::int64_t i = 0; i < rows; ++i)
          sum.add(core::conjugate(chunk[i][v]), core::Lanes<Scalar, probes, Bytes>(chunk[i].data()));
        sum.store(gram[v].data());
      }
    }
  });
  p.sum_over_ranks({reinterpret_cast<double*>(gram.data()), sizeof gram / sizeof(double)});
  return gram;
}

/// The C that makes X C orthonormal, by Gram-Schmidt on the Gram matrix. Directions that are only the
/// rounding errors of X stay short.
template <class Scalar>
ProbeSquare<Scalar> orthonormalizer(ProbeSquare<Scalar> gram) {
  constexpr double rounding_noise = 1e-12;
  ProbeSquare<Scalar> c{};
  for (int v = 0; v < probes; ++v) {
    gram[v][v] *= 1 + rounding_noise;
    c[v][v] = 1;
  }
  for (int v = 0; v < probes; ++v) {
    const double square = std::real(gram[v][v]);
    for (int w = v + 1; w < probes; ++w) {
      const Scalar share = gram[v][w] / square;
      for (int k = 0; k <= v; ++k) c[k][w] -= c[k][v] * share;
      for (int k = v + 1; k < probes; ++k) gram[k][w] -= gram[k][v] * share;
    }
    for (int k = 0; k <= v; ++k) c[k][v] /= std::sqrt(square);
  }
  return c;
}

}  // namespace

template <class Scalar>
std::optional<std::vector<RoughWeight>> survey(Factors<Scalar>& rough, const Subject<Scalar>& p) {
  namespace policy = core::policy;
  const core::FlushSubnormals flush;
  const ProbeRows<Scalar> x = magnified_noise(rough, p);
  const ProbeSquare<Scalar> c = orthonormalizer(gram_matrix(x, p));

  // The density is the squared norm of a row of X C, over its mean.
  std::vector<float> weights;
  p.on_all_ranks([&] { weights.resize(x.size()); });
  core::vectorized([&, mean = probes / static_cast<double>(p.size())]<int Bytes>() {
    for (std::int64_t i = 0; i < x.size(); ++i) {
      core::Lanes<Scalar, probes, Bytes> sum;
      for (int v = 0; v < probes; ++v) sum.add(x[i][v], core::Lanes<Scalar, probes, Bytes>(c[v].data()));
      ProbeRow<Scalar> row;
      sum.store(row.data());
      double square = 0;
#pragma omp simd reduction(+ : square)
      for (int v = 0; v < probes; ++v) square += core::squared(row[v]);
      weights[i] = static_cast<float>(square / mean);
    }
  });

  std::array<double, 2> variance{};  // of the errors, without and with the weights
  for (float& weight : weights) {
    const double density = weight;
    const double accuracy = policy::accuracy_for_density(density);
    variance[0] += density * density;
    variance[1] += density * density / (accuracy * std::sqrt(accuracy));
    weight = static_cast<float>(accuracy);
  }
  p.sum_over_ranks(variance);
  const double gain = variance[0] / variance[1];
  if (!std::isfinite(gain)) return std::nullopt;
  const auto loosening = static_cast<float>(policy::loosening_for_gain(gain));
  std::vector<RoughWeight> kept;
  p.on_all_ranks([&] { kept.reserve(weights.size()); });
  for (const float weight : weights) kept.emplace_back(std::sqrt(weight / loosening));
  return kept;
}

#define ILDLM_INSTANTIATE(T) \
  template std::optional<std::vector<RoughWeight>> survey(Factors<T>&, const Subject<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::strategy
