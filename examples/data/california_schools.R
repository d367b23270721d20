# Derives california_schools.csv from the `api` data of R's survey package (Debian: r-cran-survey).
# Run it in this folder: Rscript california_schools.R
data(api, package = "survey")

counties <- sort(unique(apipop$cname), method = "radix")
by_county <- function(values, county, f) as.vector(tapply(values, factor(county, counties), f))

schools <- as.vector(table(factor(apistrat$cname, counties)))
direct <- by_county(apistrat$api00, apistrat$cname, mean)
deviation <- apistrat$api00 - direct[match(apistrat$cname, counties)]
pooled <- sum(deviation^2) / (nrow(apistrat) - sum(schools > 0))

table <- data.frame(
  county = counties,
  schools = schools,
  direct = round(direct, 4),
  variance = round(ifelse(schools > 0, pooled / schools, NA), 4),
  meals = round(by_county(apipop$meals, apipop$cname, mean), 4),
  truth = round(by_county(apipop$api00, apipop$cname, mean), 4)
)
write.csv(table, "california_schools.csv", row.names = FALSE, quote = FALSE, na = "")
