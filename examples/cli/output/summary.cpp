#include "output/summary.hpp"

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace cli {

std::string to_summary(const Result& result) {
  std::size_t longest = 26;
  for (const Coefficient& one : result.coefficients)
    longest = std::max(longest, one.name.size() + 4);
  const auto width = static_cast<int>(longest);

  std::ostringstream text;
  text << std::left << std::setprecision(6);
  const auto add = [&](const std::vector<Fact>& facts) {
    for (const Fact& fact : facts) {
      text << std::setw(width) << fact.label;
      std::visit([&](const auto& value) { text << value << '\n'; }, fact.value);
    }
  };
  add(result.model);
  if (!result.coefficients.empty()) {
    text << std::setw(width) << "Coefficients" << std::setw(14) << "estimate" << "standard error\n";
  }
  for (const auto& [name, estimate, standard_error] : result.coefficients) {
    text << std::setw(width) << "  " + name << std::setw(14) << estimate << standard_error << '\n';
  }
  add(result.fit);
  add(result.engine);
  for (const std::string& warning : result.warnings) text << "Warning: " << warning << '\n';
  return text.str();
}

}  // namespace cli
