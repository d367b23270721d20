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

/// What the US Census Bureau or Eurostat writes in place of a number.
bool is_agency_code(std::string_view cell);
bool is_agency_code(double value);
/// Every such number is below this.
inline constexpr double least_plain_number = -2e8;
/// The Bureau's code for the margin of a figure that has no sampling error.
bool is_controlled_code(std::string_view cell);

/// 9.1 for "9.1 u". Any other cell comes back whole.
std::string_view without_status(std::string_view cell);

/// 100001 for 100001.0, and 100000 for 1e+05, also in each part of an id such as 1.0/100.0. Any
/// other id comes back as it is.
std::string plain_digits(std::string_view id);

/// The shortest digits that give the number, and no exponent in a whole one, which may be an id.
/// Empty for NaN.
std::string digits_of(double value);

}  // namespace analysis
