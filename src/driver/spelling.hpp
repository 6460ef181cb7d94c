// The words of the command line, as people type them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace ildlm::driver {

std::string lower_case(std::string text);

// Makes two words of -M=30.
std::vector<std::string> split_assignments(std::span<char*> words);

// Pointers to the words, and a null pointer after them.
std::vector<char*> as_argv(std::vector<std::string>& words);

// The common option that an unknown one, named in lower case, most resembles, if it resembles any.
std::optional<std::string> similar_option(const std::string& name);

}  // namespace ildlm::driver
