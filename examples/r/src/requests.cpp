#include <cmath>
#include <cpp11/doubles.hpp>
#include <cpp11/function.hpp>
#include <cpp11/integers.hpp>
#include <cpp11/strings.hpp>
#include <memory>
#include <type_traits>

#include "analysis/request/options.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"
#include "front.h"

namespace r {

namespace {

using Names = std::vector<std::string>;
using TablePointer = std::shared_ptr<const analysis::Table>;

template <class Value>
constexpr const char* type_name() {
  if constexpr (std::is_same_v<Value, bool>) return "logical";
  if constexpr (std::is_same_v<Value, std::string>) return "string";
  if constexpr (std::is_same_v<Value, Names>) return "strings";
  if constexpr (std::is_same_v<Value, std::optional<double>>) return "number";
  if constexpr (std::is_same_v<Value, std::vector<double>>) return "numbers";
  return std::is_same_v<Value, TablePointer> ? "table" : "count";
}

/// It is a double, a factor, or text in UTF-8.
decltype(analysis::Table::Column::cells) cells_of(SEXP column) {
  const auto rows = static_cast<std::size_t>(Rf_xlength(column));
  if (TYPEOF(column) == REALSXP) {
    const double* const values = cpp11::safe[REAL](column);
    return analysis::Numbers(values, values + rows);
  }
  if (TYPEOF(column) == INTSXP) {
    const int* const codes = cpp11::safe[INTEGER](column);
    analysis::Categories coded{{codes, codes + rows},
                               cpp11::as_cpp<Names>(Rf_getAttrib(column, R_LevelsSymbol))};
    for (int& code : coded.codes) code = code == NA_INTEGER ? -1 : code - 1;
    return coded;
  }
  analysis::Text text;
  const SEXP* const cells = cpp11::safe[STRING_PTR_RO](column);
  for (std::size_t row = 0; row < rows; ++row)
    text.push_back(cells[row] == NA_STRING ? "" : CHAR(cells[row]));
  return text;
}

/// A table's attribute "plain" is a function that gives a column one of those three types.
template <class Keeps>
TablePointer table_of(const cpp11::list& frame, const Keeps& keeps, Names& used) {
  analysis::Table table{.decimals = analysis::Table::Decimals::likely_point};
  const auto rows = static_cast<std::size_t>(cpp11::as_cpp<double>(frame.attr("rows")));
  const cpp11::function plain(frame.attr("plain"));
  for (R_xlen_t k = 0; const std::string& name : cpp11::as_cpp<Names>(frame.names())) {
    const cpp11::sexp cells = keeps(name) ? plain(frame[k]) : cpp11::sexp{};
    ++k;
    table.columns.push_back({name, analysis::Unread{rows}});
    if (cells == R_NilValue) continue;
    table.columns.back().cells = cells_of(cells);
    used.push_back(name);
  }
  if (const cpp11::sexp shapes(frame.attr("shapes")); shapes != R_NilValue) {
    table.shapes = shapes_of(cpp11::list(shapes));
    if (const cpp11::sexp degrees(frame.attr("geographic")); degrees != R_NilValue)
      table.geographic = cpp11::as_cpp<bool>(degrees);
  }
  return std::make_shared<const analysis::Table>(std::move(table));
}

template <class Value>
void assign(const analysis::Option& option, SEXP given, Value& value) {
  if constexpr (std::is_same_v<Value, std::optional<double>>) {
    value = cpp11::as_cpp<double>(given);
  } else if constexpr (requires { value.has_value(); }) {
    const auto number = cpp11::as_cpp<double>(given);
    if (number != std::floor(number) || number < 0 || number > 0x1p53)
      throw option.out_of_range(analysis::digits_of(number));
    value = static_cast<typename Value::value_type>(number);
  } else if constexpr (!std::is_same_v<Value, TablePointer>) {
    value = cpp11::as_cpp<Value>(given);
  }
}

}  // namespace

std::string RWording::option(const analysis::Message::Option& option) const {
  if (option.name == "response") return "the formula's response";
  if (option.name == "covariates") return "the formula's numeric terms";
  if (option.name == "factors") return "the formula's factors";
  if (option.name == "no_intercept") return "`- 1` in the formula";
  if (option.value.empty()) return "`" + option.name + "`";
  const std::string mark = analysis::is_numeral(option.value) ? "" : "\"";
  return "`" + option.name + " = " + mark + option.value + mark + "`";
}

std::string RWording::command(const analysis::Message::Command& command) const {
  return "sa_" + command.name + "()";
}

cpp11::sexp options_of(const std::string& command) {
  using namespace cpp11::literals;
  cpp11::writable::strings names;
  cpp11::writable::strings types;
  cpp11::writable::strings alone;
  cpp11::writable::strings help;
  for (const analysis::Option& one : analysis::options_of(command)) {
    names.push_back(one.name);
    types.push_back(std::visit(
        []<class Value>(Value analysis::Request::*) { return type_name<Value>(); }, one.member));
    alone.push_back(one.alone);
    help.push_back(RWording{}.spell(one.help));
  }
  return cpp11::writable::list{"name"_nm = names, "type"_nm = types, "alone"_nm = alone,
                               "help"_nm = help};
}

std::vector<analysis::Shape> shapes_of(const cpp11::list& features) {
  std::vector<analysis::Shape> shapes;
  for (const cpp11::list feature : features) {
    analysis::Shape& shape = shapes.emplace_back();
    for (const cpp11::doubles ring : feature) {
      const R_xlen_t size = ring.size() / 2;
      std::vector<analysis::Point>& points = shape.emplace_back();
      for (R_xlen_t k = 0; k < size; ++k) points.push_back({ring[k], ring[size + k]});
    }
  }
  return shapes;
}

analysis::Request request_of(const std::string& command, const cpp11::list& arguments,
                             cpp11::writable::list& used) {
  analysis::Request request;
  std::vector<std::pair<std::string, TablePointer analysis::Request::*>> tables;
  if (arguments["data"] != R_NilValue) tables.emplace_back("data", &analysis::Request::data);
  const auto given = cpp11::as_cpp<Names>(arguments.names());
  for (const analysis::Option& one : analysis::options_of(command)) {
    if (!analysis::is_among(one.name, given)) continue;
    std::visit([&](auto member) { assign(one, arguments[one.name], request.*member); }, one.member);
    if (const auto* table = std::get_if<TablePointer analysis::Request::*>(&one.member))
      tables.emplace_back(one.name, *table);
  }
  for (const auto& [name, member] : tables) {
    const bool whole = !analysis::is_among(name, {"data", "extra", "population"});
    const auto keeps = [&](const std::string& column) {
      return whole ||
             analysis::use_of_column(command, request, column) != analysis::ColumnUse::none;
    };
    Names columns;
    request.*member = table_of(arguments[name], keeps, columns);
    used.push_back(cpp11::named_arg(name.c_str()) = columns);
  }
  return request;
}

}  // namespace r
