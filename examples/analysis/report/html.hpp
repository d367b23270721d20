#pragma once

#include <string>
#include <string_view>

namespace analysis {

/// Text as it may stand in an element or in a quoted attribute.
std::string escape(std::string_view text);

/// A number with so many significant digits, and without an exponent where that is short. Empty if
/// it is not finite.
std::string rounded(double value, int digits = 4);

/// `content` is markup.
std::string element(const std::string& name, const std::string& content,
                    const std::string& attributes = "");

}  // namespace analysis
