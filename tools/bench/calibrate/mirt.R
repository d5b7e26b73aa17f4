# Rscript mirt.R LOG: fits the 2PL with mirt's defaults, and prints its times and log likelihood.
suppressMessages(library(mirt))
arguments <- commandArgs(trailingOnly = TRUE)
log <- read.csv(arguments[1], colClasses = c(examinee_id = "factor", item_id = "factor"))
scores <- matrix(NA_integer_, nlevels(log$examinee_id), nlevels(log$item_id))
scores[cbind(log$examinee_id, log$item_id)] <- log$score
colnames(scores) <- levels(log$item_id)

# It gets every core, as Umbra does.
cores <- parallel::detectCores()
invisible(mirtCluster(cores, omp_threads = cores))
seconds <- system.time(fit <- mirt(scores, 1, "2PL", SE = TRUE, verbose = FALSE))[["elapsed"]]
ofErrors <- extract.mirt(fit, "time")[["SE"]]
cat(sprintf(
  '{"version": "%s", "seconds": %f, "ofErrors": %f, "logLikelihood": %f, "iterations": %d}',
  packageVersion("mirt"), seconds, ofErrors, extract.mirt(fit, "logLik"), extract.mirt(fit, "iterations")
))
