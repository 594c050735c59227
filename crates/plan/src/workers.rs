//! The threads that do the work.

/// More threads take more memory, and the largest stage sets the time anyway.
const MAX_THREADS: usize = 8;
const STACK_BYTES: usize = 64 << 20;

/// Runs `job` on threads whose stacks hold the deepest pattern that the limits allow.
pub fn with_workers<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    static POOL: std::sync::LazyLock<Option<rayon::ThreadPool>> = std::sync::LazyLock::new(|| {
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build().ok()
    });
    match &*POOL {
        Some(pool) => pool.install(job),
        None => job(),
    }
}
