// PETSc ignores an option that nothing reads. For a mistyped one that would mean solving the wrong problem.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

namespace ildlm::driver {

// The options that nothing has read so far, in lower case and with their dash, and their values.
std::map<std::string, std::string> unused_options();

// Whether an option asks for a view, a monitor or the like.
bool only_shows_something(const std::string& name);

class CommandLine {
 public:
  // Throws if a word belongs to no option.
  explicit CommandLine(std::span<const std::string> arguments);

  // Each throws if an option of the command line is still unread and nothing can read it later.
  void refuse_unused_before_solving() const;
  void refuse_unused_after_solving() const;

 private:
  void refuse_unused(bool (*may_be_read_later)(const std::string&)) const;

  std::vector<std::string> names_;
};

}  // namespace ildlm::driver
