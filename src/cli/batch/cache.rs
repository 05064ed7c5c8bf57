//! Knowledge that is loaded once and used by many lines.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use crate::base::error::Result;
use crate::cli::sources::Sources;
use crate::{Knowledge, Namespaces, Options};

/// How many different combinations of sources stay loaded.
const CAPACITY: usize = 32;

#[derive(Default)]
pub(super) struct Cache {
    /// The last one used comes first.
    entries: Mutex<VecDeque<Arc<Entry>>>,
}

struct Entry {
    sources: Sources,
    namespaces: Namespaces,
    timeout: Duration,
    /// Filled outside the cache's lock, so that only the threads that need it wait for it.
    knowledge: OnceLock<Result<Arc<Knowledge>>>,
}

thread_local! {
    /// Each thread has its own, so that threads do not contend for its count of references.
    static NOTHING: Arc<Knowledge> = Arc::default();
}

impl Cache {
    pub fn knowledge(&self, sources: &Sources, options: &Options) -> Result<Arc<Knowledge>> {
        if *sources == Sources::default() {
            return Ok(NOTHING.with(Arc::clone));
        }
        let entry = self.entry(
            sources,
            sources.relevant(&options.namespaces),
            options.timeout,
        );
        let load = || {
            sources
                .load(entry.namespaces.clone(), entry.timeout)
                .map(Arc::new)
        };
        entry.knowledge.get_or_init(load).clone()
    }

    fn entry(&self, sources: &Sources, namespaces: Namespaces, timeout: Duration) -> Arc<Entry> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let serves = |entry: &Arc<Entry>| {
            let is_loaded = || matches!(entry.knowledge.get(), Some(Ok(_)));
            entry.sources == *sources
                && entry.namespaces == namespaces
                && (entry.timeout == timeout || is_loaded())
        };
        let known = entries
            .iter()
            .position(serves)
            .and_then(|index| entries.remove(index));
        let entry = known.unwrap_or_else(|| {
            Arc::new(Entry {
                sources: sources.clone(),
                namespaces,
                timeout,
                knowledge: OnceLock::new(),
            })
        });
        entries.truncate(CAPACITY - 1);
        entries.push_front(Arc::clone(&entry));
        entry
    }
}
