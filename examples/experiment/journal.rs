//! Results on disk as soon as they exist, so that an interrupted run resumes.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::common::Result;

const HEADER: [&str; 6] = ["dataset", "model", "accuracy", "chosen", "settings", "fingerprint"];

/// All that a result depends on.
#[derive(PartialEq, Eq, Hash)]
pub struct Key {
    pub dataset: String,
    pub model: String,
    pub settings: String,
    pub fingerprint: String,
}

pub struct Outcome {
    pub percent: f64,
    /// The winning setting, for the reader.
    pub chosen: String,
}

/// A CSV file that only grows, by one line for each finished search.
pub struct Journal {
    path: PathBuf,
    writer: csv::Writer<File>,
    finished: HashMap<Key, f64>,
}

impl Journal {
    pub fn open(path: &Path) -> Result<Self> {
        Self::read(path).map_err(|error| format!("{}: {error}", path.display()).into())
    }

    fn read(path: &Path) -> Result<Self> {
        path.parent().map(fs::create_dir_all).transpose()?;
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err("another run is writing this; wait for it, or use --out".into());
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        // An interruption may have cut the last line short.
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let mut finished = HashMap::new();
        for line in csv::Reader::from_reader(&bytes[..whole]).deserialize() {
            let (dataset, model, percent, _, settings, fingerprint): (_, _, _, String, _, _) =
                line?;
            finished.insert(Key { dataset, model, settings, fingerprint }, percent);
        }
        file.set_len(whole as u64)?;
        file.seek(SeekFrom::End(0))?;
        let mut writer = csv::Writer::from_writer(file);
        if whole == 0 {
            writer.write_record(HEADER)?;
        }
        Ok(Self { path: path.to_owned(), writer, finished })
    }

    /// The accuracy on record, or else that of `run`, which goes on record.
    pub fn get_or_run(&mut self, key: Key, run: impl FnOnce() -> Result<Outcome>) -> Result<f64> {
        if let Some(&percent) = self.finished.get(&key) {
            return Ok(percent);
        }
        let Outcome { percent, chosen } = run()?;
        let line = (&key.dataset, &key.model, percent, chosen, &key.settings, &key.fingerprint);
        let written = self.writer.serialize(line).and_then(|()| Ok(self.writer.flush()?));
        written.map_err(|error| format!("{}: {error}", self.path.display()))?;
        self.finished.insert(key, percent);
        Ok(percent)
    }
}
