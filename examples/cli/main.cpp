#include <exception>
#include <iostream>
#include <map>
#include <new>
#include <optional>

#include "arguments.hpp"
#include "commands/commands.hpp"
#include "failure.hpp"
#include "output/csv.hpp"
#include "output/destination.hpp"
#include "output/json.hpp"
#include "output/summary.hpp"
#include "report/report.hpp"

namespace cli {
namespace {

void run(const Options& options) {
  const Destination output("--output", options.output, options.inputs());
  const Destination report("--report", options.report, options.inputs());
  if (!options.report.empty() && report.path() == output.path())
    throw Refusal("--report needs a file of its own, which is not that of the output");
  const std::map<std::string, Result (*)(Options)> commands{
      {"estimate", estimate}, {"study", study}, {"direct", direct}};
  Result result = commands.at(options.command)(options);
  result.warnings.insert(result.warnings.begin(), options.reading.notes->begin(),
                         options.reading.notes->end());
  if (!options.report.empty()) report.write(to_report(result, options));
  output.write(options.format == "json" ? to_json(result) : to_csv(result));
  if (!options.quiet) std::cerr << to_summary(result);
}

}  // namespace
}  // namespace cli

int main(int count, char** arguments) {
  std::optional<cli::Options> options;
  try {
    options = cli::parse_arguments(count, arguments);
    if (options) cli::run(*options);
    return 0;
  } catch (const cli::Refusal& refusal) {
    std::cerr << "smallarea: " << refusal.what() << '\n';
    // How a file was read may be the cause.
    for (const std::string& note : options ? *options->reading.notes : std::vector<std::string>{})
      std::cerr << "Note: " << note << '\n';
    return 2;
  } catch (const std::bad_alloc&) {
    std::cerr << "smallarea: the machine has run out of memory\n";
    return 1;
  } catch (const std::exception& failure) {
    std::cerr << "smallarea: " << failure.what() << '\n';
    return 1;
  }
}
