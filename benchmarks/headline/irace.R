# irace with capping, whose runs irace.py makes. It is started in the folder of its input files.
# Arguments: instances, starts, cutoff, penalty factor, core seconds, seed, the pipe for requests.
suppressPackageStartupMessages(library(irace))
arguments <- commandArgs(trailingOnly = TRUE)
number <- function(index) as.numeric(arguments[index])
starts <- number(2)
cutoff <- number(3)
budget <- number(5)
requests <- file(arguments[7], "w", raw = TRUE)
answers <- file("stdin", "r")
parameters <- readParameters("parameters.txt")

send <- function(...) {
  writeLines(c(...), requests)
  flush(requests)
}
receive <- function(count) scan(text = readLines(answers, count), quiet = TRUE)
spelt <- function(configuration) {
  paste(vapply(configuration[parameters$names], as.character, ""), collapse = "\t")
}

make_runs <- function(experiments, ..., scenario) {
  stopifnot(scenario$boundMax == cutoff)
  line <- function(e) paste(e$instance, e$bound, spelt(e$configuration), sep = "\t")
  send(paste("runs", length(experiments)), vapply(experiments, line, ""))
  results <- matrix(receive(length(experiments)), nrow = 2)
  lapply(seq_along(experiments), function(i) list(cost = results[1, i], time = results[2, i]))
}

# Called after each iteration. Returns the core seconds that have passed by the wall clock.
report <- function(configurations) {
  best <- configurations[order(configurations[[".RANK."]]), , drop = FALSE]
  send(paste("elites", nrow(best)), vapply(seq_len(nrow(best)), function(i) spelt(best[i, ]), ""))
  receive(1)
}

# irace has no options for these, so they are changed in this process's copy of its main loop.
changes <- list(
  # It would lower the cutoff for good, after a look at five instances.
  c(quote(2 * boundEstimate < scenario$boundMax), FALSE),
  c(quote(estimationTime < boundEstimate * nruns), FALSE),
  # That look takes in the starts, all of them and no others.
  c(quote(max(2L, floor(scenario$parallel / ninstances))), as.integer(max(2, starts))),
  # It plans by the solver's time alone, and would be stopped in the middle of its plan.
  c(
    quote(timeUsed + sum(raceResults$experiment_log[["time"]], na.rm = TRUE)),
    quote(report(raceResults$configurations))
  )
)
changed <- function(code, old, new) {
  if (identical(code, old)) return(new)
  if (is.call(code)) {
    for (i in seq_along(code)) if (is.call(code[[i]])) code[[i]] <- changed(code[[i]], old, new)
  }
  code
}
main_loop <- irace:::irace_run
for (change in changes) {
  code <- changed(body(main_loop), change[[1]], change[[2]])
  if (identical(code, body(main_loop))) stop("irace 4.4 has ", deparse(change[[1]]), ", this not")
  body(main_loop) <- code
}
assignInNamespace("irace_run", main_loop, "irace")

invisible(irace(list(
  parameters = parameters,
  configurationsFile = "starts.txt",
  instances = seq_len(number(1)),
  targetRunnerParallel = make_runs,
  maxTime = budget,
  budgetEstimation = 1e-6,
  capping = TRUE,
  boundMax = cutoff,
  boundPar = number(4),
  boundDigits = 2,
  deterministic = TRUE,
  minNbSurvival = 3,
  seed = number(6) + 1,
  logFile = ""
)))
