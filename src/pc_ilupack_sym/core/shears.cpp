#include "shears.hpp"

namespace ildlm::core {
namespace {

/// The nearest number whose bits, or those of its real part, end in `place`.
template <class T>
T ending_in(T factor, unsigned place) {
  using R = Real<T>;
  using Bits = std::conditional_t<sizeof(R) == 4, std::uint32_t, std::uint64_t>;
  constexpr Bits step = Shears<T>::window_rows;
  const R real = std::real(factor);
  // Starting a step past 0 keeps the subtraction from wrapping around.
  const Bits size = std::max(std::bit_cast<Bits>(std::abs(real)), step);
  const Bits nearest = (size + step / 2 - place) / step * step + place;
  const R ending = std::copysign(std::bit_cast<R>(nearest), real);
  if constexpr (is_complex<T>) {
    return {ending, factor.imag()};
  } else {
    return ending;
  }
}

}  // namespace

template <class T>
void Shears<T>::Builder::add(Row source, const Row* targets, const T* factors, Row count) {
  // A window is closed before it is quite full, which wastes at most so many places.
  constexpr Row longest_run = window_rows / 16;
  for (Row first = 0; first < count; first += longest_run) {
    const Row run = std::min(longest_run, count - first);
    if (result_.rows_.size() - result_.windows_.back().first_row + run + 1 >= window_rows) close_window();
    add_to_window(source, targets + first, factors + first, run);
  }
  result_.count_ += count;
}

template <class T>
void Shears<T>::Builder::add_to_window(Row source, const Row* targets, const T* factors, Row count) {
  const Offset first_row = result_.windows_.back().first_row;
  auto places = static_cast<Place>(result_.rows_.size() - first_row);
  result_.rows_.reserve(result_.rows_.size() + count + 1);
  const auto place = [&places, row_at = result_.rows_.data() + first_row, of = place_of_.data()](Row row) {
    const Place known = of[row];
    row_at[places] = row;
    places += known == nowhere ? 1 : 0;
    return of[row] = known == nowhere ? places : known;
  };

  const Offset first = result_.factors_.size();
  const Offset groups = result_.sources_.size() + (count + group - 1) / group;
  result_.sources_.extend(groups, place(source));
  result_.factors_.extend(groups * group, T{});
  T* stored = result_.factors_.data() + first;
  if (result_.is_rounded_) {
    for (Row k = 0; k < count; ++k) stored[k] = ending_in(factors[k], place(targets[k]));
  } else {
    result_.targets_.extend(groups * group, nowhere);
    std::copy_n(factors, count, stored);
    std::transform(targets, targets + count, result_.targets_.data() + first, place);
  }
  result_.rows_.resize(first_row + places);
}

template <class T>
void Shears<T>::Builder::close_window() {
  for (Offset k = result_.windows_.back().first_row; k < result_.rows_.size(); ++k)
    place_of_[result_.rows_[k]] = nowhere;
  result_.windows_.push_back({result_.sources_.size(), result_.rows_.size()});
}

template <class T>
Shears<T> Shears<T>::Builder::finish() && {
  close_window();
  result_.rows_.shrink_to_fit();
  result_.sources_.shrink_to_fit();
  result_.factors_.shrink_to_fit();
  result_.targets_.shrink_to_fit();
  return std::move(result_);
}

#define ILDLM_INSTANTIATE(T) template class Shears<T>::Builder;
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
