//! The `bci-eval` program: recordings in, a leak-free evaluation and a usable decoder out.

fn main() -> std::process::ExitCode {
    bci_eval::program()
}
