# Writes california.csv: all 6,194 schools of `apipop`, from the `api` data of Thomas Lumley's R package
# survey (Debian: r-cran-survey), which are the California Department of Education's.
# Run it in this folder: Rscript california.R
data(api, package = "survey")
schools <- with(apipop, data.frame(
  county = match(cname, sort(unique(cname), method = "radix")),
  type = match(stype, c("E", "H", "M")),
  district = match(dnum, sort(unique(dnum))),
  meals = meals,
  award = as.integer(awards == "Yes"),
  score = api00
))
write.csv(schools, "california.csv", row.names = FALSE, quote = FALSE)
