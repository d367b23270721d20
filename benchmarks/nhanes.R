# Writes the survey package's extract of NHANES where the benchmarks look for it.
data(nhanes, package = "survey")
d <- subset(nhanes, !is.na(HI_CHOL))
area <- as.integer(interaction(d$race, d$agecat))
write.csv(data.frame(area, stratum = d$SDMVSTRA, cluster = d$SDMVPSU, weight = d$WTMEC2YR, y = d$HI_CHOL),
          "build/nhanes.csv", row.names = FALSE, quote = FALSE)
