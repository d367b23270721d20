#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace analysis {

/// What a cell says under each convention. 1,234 has two values, and 1.5 has one.
struct Numeral {
  std::optional<double> with_point{};  ///< With a decimal point, and commas between thousands.
  std::optional<double> with_comma{};  ///< The other way round.
  bool percent = false;                ///< A percent sign follows it. The values ignore that.
};

/// Spaces and apostrophes may separate thousands under either convention. A value is finite.
Numeral read_numeral(std::string_view cell);

bool is_numeral(std::string_view cell);
bool is_missing(std::string_view cell);

/// The shortest digits that give the number, and no exponent in a whole one, which may be an id.
/// Empty for NaN.
std::string digits_of(double value);

}  // namespace analysis
