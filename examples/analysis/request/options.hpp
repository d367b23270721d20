#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analysis/message.hpp"
#include "analysis/request.hpp"

namespace analysis {

/// One member of `Request`, as a command takes it. A front makes its arguments and help of these.
struct Option {
  /// What the value is, beyond its type.
  enum class Kind : std::uint8_t { plain, column, prefix, level };
  using Member =
      std::variant<std::string Request::*, std::vector<std::string> Request::*, bool Request::*,
                   std::optional<double> Request::*, std::vector<double> Request::*,
                   std::optional<std::int64_t> Request::*, std::optional<std::uint64_t> Request::*,
                   std::shared_ptr<const Table> Request::*>;

  std::string name;
  Member member;
  Message help;
  Kind kind = Kind::plain;
  std::vector<std::string> choices{};  ///< If any: the values that it can have.
  std::string preset{};                ///< Its default, if that is always the same.
  std::string alone{};                 ///< If any: the value that its bare name stands for.
  std::string usual{};                 ///< If any: the column that stands in for it.
  std::string needs{};                 ///< If any: another option that it needs.
  std::int64_t least = 0;              ///< Of a count.
  std::int64_t most = 1'000'000'000;
  std::string group{};
  bool shapes_fit = true;  ///< A kept fit cannot take another value of it.

  [[nodiscard]] bool is_given(const Request& request) const;
  /// For a value that is no whole number in its range.
  [[nodiscard]] Refusal out_of_range(const std::string& value) const;
};

/// In the order of the help.
const std::vector<Option>& options_of(const std::string& command);

/// The columns that the request names, and those that stand in for an option that it leaves out.
std::vector<std::string> named_columns(const std::string& command, const Request& request);

/// What the request may do with a column of `data`, `extra` or `population`.
ColumnUse use_of_column(const std::string& command, const Request& request,
                        const std::string& name);

}  // namespace analysis
