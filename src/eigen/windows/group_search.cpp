#include "eigen/windows/group_search.hpp"

namespace ildlm::eigen {
namespace {

/// Gives all ranks the numbers of the one rank that `speaks`.
std::vector<double> heard_from(const Ranks& ranks, bool speaks, std::vector<double> numbers) {
  double count = speaks ? static_cast<double>(numbers.size()) : 0;
  ranks.sum(&count);
  if (!speaks) numbers.assign(static_cast<std::size_t>(count), 0);
  ranks.sum(numbers.data(), numbers.size());
  return numbers;
}

std::string heard_from(const Ranks& ranks, bool speaks, const std::string& text) {
  std::string heard;
  for (const double letter : heard_from(ranks, speaks, std::vector<double>(text.begin(), text.end())))
    heard += static_cast<char>(letter);
  return heard;
}

}  // namespace

template <class T>
GroupSearch<T>::Member::Member(const Task<T>& task, Team<T> team)
    : pencil(team.pencil),
      acceptance(weigh_rows(team.pencil), task.reference_value(), task.accuracy),
      no_vectors(team.pencil),
      choice(task, team, acceptance, no_vectors, no_vectors) {}

template <class T>
GroupSearch<T>::GroupSearch(const Task<T>& task) : task_(task) {
  task.pencil.ranks().together([&] { member_ = std::make_unique<Member>(task, task.groups->team()); });
}

template <class T>
std::vector<Outcome<T>> GroupSearch<T>::run(std::vector<Request>& windows,
                                            const SearchWindow& search_window) {
  std::optional<Outcome<T>> own;
  task_.pencil.ranks().together([&] {
    const int group = task_.groups->own();
    if (group < std::ssize(windows)) own = search_window(member_->choice, windows[group]);
  });
  std::vector<Outcome<T>> outcomes;
  outcomes.reserve(windows.size());
  for (int group = 0; group < std::ssize(windows); ++group)
    outcomes.push_back(collect(group, windows[group], own));
  return outcomes;
}

template <class T>
Outcome<T> GroupSearch<T>::collect(int group, Request& window, std::optional<Outcome<T>>& own) {
  const Ranks& ranks = task_.pencil.ranks();
  const bool is_own = group == task_.groups->own();
  const bool speaks = is_own && member_->pencil.ranks().is_first();
  Outcome<T> outcome{Found<T>(task_.pencil)};
  const Outcome<T>& told = is_own ? *own : outcome;

  std::vector<double> numbers{static_cast<double>(window.wanted), static_cast<double>(told.method),
                              static_cast<double>(told.found.end), window.order.target, window.radius};
  const std::size_t header = numbers.size();
  for (const FoundPair& pair : told.found.pairs) {
    const auto [value, residual, backward_error, uncertainty, sensitivity, terms] = pair.measure;
    numbers.insert(numbers.end(), {value, residual, backward_error, uncertainty, sensitivity, terms,
                                   pair.error, static_cast<double>(pair.vector)});
  }
  numbers.push_back(told.found.vectors.count());
  numbers = heard_from(ranks, speaks, numbers);
  window = {{window.order.kind, numbers[3]}, static_cast<int>(numbers[0]), numbers[4]};
  outcome.method = static_cast<Method>(numbers[1]);
  outcome.found.end = static_cast<typename Found<T>::End>(numbers[2]);
  for (auto next = numbers.begin() + static_cast<std::ptrdiff_t>(header); next + 1 != numbers.end();
       next += 8) {
    outcome.found.pairs.push_back(
        {{next[0], next[1], next[2], next[3], next[4], next[5]}, next[6], static_cast<int>(next[7])});
  }
  outcome.reason = heard_from(ranks, speaks, told.reason);
  outcome.found.failure = heard_from(ranks, speaks, told.found.failure);

  Block<T> whole = new_block(task_.pencil);
  Block<T> part;
  ranks.together([&] { part.resize(is_own ? member_->pencil.shape().rows * width : 0); });
  for (int first = 0, count = static_cast<int>(numbers.back()); first < count; first += width) {
    if (is_own) told.found.vectors.basis().copy_block(first / width, part);
    task_.groups->collect(group, part, whole);
    outcome.found.vectors.append(whole, std::min(width, count - first));
  }
  if (is_own) own.reset();
  return outcome;
}

#define ILDLM_INSTANTIATE(T) template class GroupSearch<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
