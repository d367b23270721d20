#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace analysis {

/// The user's text in quotes, cut short if it is long, and without control characters.
std::string quote(std::string_view text);

/// The items, separated by commas, and cut short after `most`.
std::string join(const std::vector<std::string>& items, std::size_t most = 60);

/// The parts between the commas.
std::vector<std::string> split(std::string_view list);

bool is_among(const std::string& name, const std::vector<std::string>& names);

/// The candidate that the fewest edits turn into `word`, whatever the case. Empty if there is none.
std::string nearest(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace analysis
