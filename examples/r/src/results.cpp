#include <algorithm>
#include <climits>
#include <cmath>
#include <cpp11/doubles.hpp>
#include <cpp11/strings.hpp>
#include <memory>

#include "analysis/maps/atlas.hpp"
#include "front.h"

namespace r {

namespace {

using namespace cpp11::literals;
using Doubles = std::vector<double>;
using Strings = std::vector<std::string>;

template <class Value>
cpp11::sexp value_to_r(const Value& value) {
  return cpp11::as_sexp(value);
}

cpp11::sexp value_to_r(Doubles values) {
  std::ranges::replace_if(values, [](double value) { return std::isnan(value); }, NA_REAL);
  return cpp11::as_sexp(values);
}

cpp11::sexp value_to_r(const std::vector<std::uint64_t>& counts) {
  return cpp11::as_sexp(std::vector<int>(counts.begin(), counts.end()));
}

cpp11::sexp value_to_r(std::uint64_t count) {
  return count <= INT_MAX ? cpp11::as_sexp(static_cast<int>(count))
                          : cpp11::as_sexp(std::to_string(count));
}

template <class Item, class Value>
std::vector<Value> each_member(const std::vector<Item>& items, Value Item::* member) {
  std::vector<Value> values(items.size());
  std::ranges::transform(items, values.begin(), member);
  return values;
}

/// A named list of the items' variants.
template <class Item, class Variant>
cpp11::writable::list variants_to_r(const std::vector<Item>& items, std::string Item::* name,
                                    Variant Item::* held) {
  cpp11::writable::list all(std::ssize(items));
  for (R_xlen_t k = 0; const Item& item : items)
    all[k++] = std::visit([](const auto& value) { return value_to_r(value); }, item.*held);
  all.attr("names") = each_member(items, name);
  return all;
}

cpp11::sexp columns_to_r(const std::vector<analysis::Column>& columns) {
  return variants_to_r(columns, &analysis::Column::name, &analysis::Column::cells);
}

// NOLINTBEGIN(misc-const-correctness): cpp11 writes through a const vector too.
cpp11::sexp facts_to_r(const std::vector<analysis::Fact>& facts) {
  cpp11::writable::list all = variants_to_r(facts, &analysis::Fact::key, &analysis::Fact::value);
  all.attr("labels") = each_member(facts, &analysis::Fact::label);
  return all;
}

cpp11::sexp atlas_to_r(const analysis::Atlas& atlas) {
  cpp11::writable::list shapes(std::ssize(atlas.shapes));
  for (R_xlen_t k = 0; const analysis::Shape& shape : atlas.shapes) {
    cpp11::writable::list rings(std::ssize(shape));
    for (R_xlen_t j = 0; const auto& ring : shape) {
      Doubles values = each_member(ring, &analysis::Point::x);
      for (const analysis::Point& point : ring) values.push_back(point.y);
      rings[j++] = value_to_r(values);
    }
    shapes[k++] = rings;
  }
  std::vector<int> areas;
  std::vector<int> rows;
  for (const auto& [area, row] : atlas.members) {
    areas.push_back(static_cast<int>(area) + 1);
    rows.push_back(static_cast<int>(row) + 1);
  }
  return cpp11::writable::list{"ids"_nm = atlas.ids, "shapes"_nm = shapes,
                               "geographic"_nm = atlas.geographic, "member_areas"_nm = areas,
                               "member_rows"_nm = rows};
}
// NOLINTEND(misc-const-correctness)

cpp11::sexp ranking_to_r(const std::vector<analysis::Standing>& all) {
  using analysis::Standing;
  std::vector<int> tied(all.size());
  std::ranges::transform(all, tied.begin(), &Standing::tied_with_next);
  return cpp11::writable::list{
      "engine"_nm = each_member(all, &Standing::engine),
      "absolute_bias"_nm = each_member(all, &Standing::absolute_bias),
      "absolute_bias_mcse"_nm = each_member(all, &Standing::absolute_bias_mcse),
      "cv"_nm = each_member(all, &Standing::cv),
      "coverage"_nm = each_member(all, &Standing::coverage),
      "coverage_mcse"_nm = each_member(all, &Standing::coverage_mcse),
      "tied_with_next"_nm = tied};
}

std::vector<analysis::Column> columns_from_r(const cpp11::list& saved) {
  std::vector<analysis::Column> columns;
  for (R_xlen_t k = 0; k < saved.size(); ++k) {
    analysis::Column& column = columns.emplace_back(analysis::Column{saved.names()[k], {}});
    if (TYPEOF(saved[k]) == STRSXP) {
      column.cells = cpp11::as_cpp<Strings>(saved[k]);
    } else if (TYPEOF(saved[k]) == INTSXP) {
      const auto counts = cpp11::as_cpp<std::vector<int>>(saved[k]);
      column.cells = std::vector<std::uint64_t>(counts.begin(), counts.end());
    } else {
      column.cells = cpp11::as_cpp<Doubles>(saved[k]);
    }
  }
  return columns;
}

std::vector<analysis::Fact> facts_from_r(const cpp11::list& saved) {
  const auto labels = cpp11::as_cpp<Strings>(saved.attr("labels"));
  std::vector<analysis::Fact> facts;
  for (R_xlen_t k = 0; k < saved.size(); ++k) {
    auto& value =
        facts.emplace_back(analysis::Fact{saved.names()[k], labels.at(facts.size()), {}}).value;
    switch (TYPEOF(saved[k])) {
      case LGLSXP: value = cpp11::as_cpp<bool>(saved[k]); break;
      case INTSXP: value = static_cast<std::uint64_t>(cpp11::as_cpp<int>(saved[k])); break;
      case STRSXP: value = cpp11::as_cpp<Strings>(saved[k]); break;
      default: {
        const auto numbers = cpp11::as_cpp<Doubles>(saved[k]);
        value = numbers;
        if (numbers.size() == 1) value = numbers[0];
      }
    }
  }
  return facts;
}

analysis::Atlas atlas_from_r(const cpp11::list& saved) {
  analysis::Atlas atlas{cpp11::as_cpp<Strings>(saved["ids"]), shapes_of(saved["shapes"]),
                        cpp11::as_cpp<bool>(saved["geographic"])};
  const auto rows = cpp11::as_cpp<std::vector<int>>(saved["member_rows"]);
  for (const int area : cpp11::as_cpp<std::vector<int>>(saved["member_areas"]))
    atlas.members.emplace_back(area - 1, rows.at(atlas.members.size()) - 1);
  return atlas;
}

std::vector<analysis::Standing> ranking_from_r(const cpp11::list& saved) {
  std::vector<analysis::Standing> all;
  for (const std::string& engine : cpp11::as_cpp<Strings>(saved["engine"])) {
    const auto own = [&](const char* name) {
      return cpp11::as_cpp<Doubles>(saved[name]).at(all.size());
    };
    all.push_back({engine, own("absolute_bias"), own("absolute_bias_mcse"), own("cv"),
                   own("coverage"), own("coverage_mcse"),
                   cpp11::as_cpp<std::vector<int>>(saved["tied_with_next"]).at(all.size()) != 0});
  }
  return all;
}

}  // namespace

cpp11::sexp to_r(const analysis::Result& result) {
  using analysis::Coefficient;
  Strings warnings;
  for (const analysis::Message& warning : result.warnings)
    warnings.push_back(RWording{}.spell(warning));
  return cpp11::writable::list{
      "command"_nm = result.command,
      "subject"_nm = RWording{}.spell(result.subject),
      "seed"_nm = static_cast<double>(result.seed),
      "columns"_nm = columns_to_r(result.columns),
      "diagnostics"_nm = columns_to_r(result.diagnostics),
      "residual_keys"_nm = columns_to_r(result.residuals.columns),
      "residuals"_nm = columns_to_r(result.residuals.diagnostics),
      "unit_residuals"_nm = result.unit_residuals,
      "model"_nm = facts_to_r(result.model),
      "fit"_nm = facts_to_r(result.fit),
      "engine"_nm = facts_to_r(result.engine),
      "checks"_nm = facts_to_r(result.checks),
      "terms"_nm = each_member(result.coefficients, &Coefficient::name),
      "coefficients"_nm = each_member(result.coefficients, &Coefficient::estimate),
      "standard_errors"_nm = each_member(result.coefficients, &Coefficient::standard_error),
      "covariance"_nm = result.coefficient_covariance,
      "ranking"_nm = ranking_to_r(result.ranking),
      "warnings"_nm = warnings,
      "atlas"_nm = result.atlas ? atlas_to_r(*result.atlas) : cpp11::sexp{}};
}

analysis::Result from_r(const cpp11::list& saved) {
  analysis::Result result;
  result.command = cpp11::as_cpp<std::string>(saved["command"]);
  result.subject = cpp11::as_cpp<std::string>(saved["subject"]);
  result.seed = static_cast<std::uint64_t>(cpp11::as_cpp<double>(saved["seed"]));
  result.columns = columns_from_r(saved["columns"]);
  result.diagnostics = columns_from_r(saved["diagnostics"]);
  result.residuals = {columns_from_r(saved["residual_keys"]), columns_from_r(saved["residuals"])};
  result.unit_residuals = cpp11::as_cpp<Doubles>(saved["unit_residuals"]);
  result.model = facts_from_r(saved["model"]);
  result.fit = facts_from_r(saved["fit"]);
  result.engine = facts_from_r(saved["engine"]);
  result.checks = facts_from_r(saved["checks"]);
  const auto estimates = cpp11::as_cpp<Doubles>(saved["coefficients"]);
  const auto errors = cpp11::as_cpp<Doubles>(saved["standard_errors"]);
  for (std::size_t k = 0; const std::string& name : cpp11::as_cpp<Strings>(saved["terms"])) {
    result.coefficients.push_back({name, estimates.at(k), errors.at(k)});
    ++k;
  }
  result.ranking = ranking_from_r(saved["ranking"]);
  for (const std::string& warning : cpp11::as_cpp<Strings>(saved["warnings"]))
    result.warnings.emplace_back(warning);
  if (saved["atlas"] != R_NilValue)
    result.atlas = std::make_shared<const analysis::Atlas>(atlas_from_r(saved["atlas"]));
  return result;
}

}  // namespace r
