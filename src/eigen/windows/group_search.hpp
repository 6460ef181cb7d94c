#pragma once

#include <memory>

#include "eigen/method_choice.hpp"

namespace ildlm::eigen {

/// Searches one window in each group of ranks, and gives all results to all ranks.
template <class T>
class GroupSearch {
 public:
  /// Searches a window with a group's own solvers, and may widen it.
  using SearchWindow = std::function<Outcome<T>(MethodChoice<T>&, Request&)>;

  /// The task's groups must have been formed.
  explicit GroupSearch(const Task<T>& task);

  std::vector<Outcome<T>> run(std::vector<Request>& windows, const SearchWindow& search_window);

 private:
  struct Member {
    Member(const Task<T>& task, Team<T> team);

    const Pencil<T>& pencil;
    Acceptance acceptance;
    VectorSet<T> no_vectors;
    MethodChoice<T> choice;
  };

  Outcome<T> collect(int group, Request& window, std::optional<Outcome<T>>& own);

  const Task<T>& task_;
  std::unique_ptr<Member> member_;
};

}  // namespace ildlm::eigen
