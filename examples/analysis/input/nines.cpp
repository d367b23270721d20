#include "analysis/input/nines.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "analysis/text/numbers.hpp"

namespace analysis {

namespace {

/// 99 and 999 are too often real. 9999998 counts: it is a code beside 9999999, and would hide that
/// one.
bool starts_with_nines(double value) {
  if (value == -99 || value == -999) return true;
  const double size = std::abs(value);
  if (size < 99 || std::log10(size) - std::floor(std::log10(size)) < 0.999) return false;
  std::string digits = digits_of(size);
  std::erase(digits, '.');
  return digits.starts_with("9999");
}

}  // namespace

std::optional<double> outlying_nines(const std::vector<double>& values) {
  double least = std::numeric_limits<double>::infinity();
  double most = -least;
  std::vector<double> nines;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    if (starts_with_nines(value)) {
      nines.push_back(value);
    } else {
      least = std::min(least, value);
      most = std::max(most, value);
    }
  }
  std::optional<double> farthest;
  for (const double value : nines) {
    // A negative code stands out among values that are never negative, however wide they spread.
    const bool far = value > most + (most - least) || value < least - (most - least) ||
                     (value < 0 && least >= 0);
    if (least <= most && far && std::abs(value) > std::abs(farthest.value_or(0))) farthest = value;
  }
  return farthest;
}

}  // namespace analysis
