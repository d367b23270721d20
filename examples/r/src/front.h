#pragma once

#include <cpp11/as.hpp>
#include <cpp11/list.hpp>
#include <cpp11/sexp.hpp>
#include <string>

#include "analysis/analysis.hpp"

// Between R's objects and the analysis layer. All of it runs on R's own thread.
namespace r {

/// Spells what a message refers to as R's arguments, functions and rows.
class RWording : public analysis::Wording {
 protected:
  [[nodiscard]] std::string option(const analysis::Message::Option& option) const override;
  [[nodiscard]] std::string command(const analysis::Message::Command& command) const override;
};

/// The table of a command's options.
cpp11::sexp options_of(const std::string& command);

/// `arguments` has the types that those options ask for. `used` gets the names of the columns that
/// were taken from each table.
analysis::Request request_of(const std::string& command, const cpp11::list& arguments,
                             cpp11::writable::list& used);

/// A result as plain vectors and lists, which R can save, and back. The fit is not among them.
cpp11::sexp to_r(const analysis::Result& result);
analysis::Result from_r(const cpp11::list& saved);

/// A list of lists of matrices, each with a ring's x and y in its columns.
std::vector<analysis::Shape> shapes_of(const cpp11::list& features);

}  // namespace r
