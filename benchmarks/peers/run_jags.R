# Rscript run_jags.R MODEL JOB OUT
# JOB defines data, inits (a list for each chain), monitored, warm_up and draws. OUT gets doubles: the seconds of
# set-up with warm-up, the seconds of drawing, and then parameters x chains x draws.
suppressMessages(library(rjags))
paths <- commandArgs(trailingOnly = TRUE)
source(paths[2])

start <- Sys.time()
model <- jags.model(paths[1], data, inits, n.chains = length(inits), n.adapt = warm_up, quiet = TRUE)
warm <- Sys.time()
found <- jags.samples(model, monitored, draws, progress.bar = "none")
end <- Sys.time()

values <- lapply(monitored, function(name) aperm(unclass(found[[name]]), c(2, 3, 1)))
writeBin(c(as.numeric(c(warm, end)) - as.numeric(c(start, warm)), unlist(values, use.names = FALSE)), paths[3])
