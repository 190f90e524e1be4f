//! A timely dataflow that carries messages between workers, in rounds that all of them take.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{panic, process, thread};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use timely::dataflow::operators::{Exchange, Inspect, Probe};
use timely::dataflow::{InputHandleVec, ProbeHandle};
use timely::worker::Worker;
use timely::{CommunicationConfig, Config, WorkerConfig};

use crate::common::Result;

/// The worker that merges what the others send.
pub const LEADER: usize = 0;

#[derive(Clone, Serialize, Deserialize)]
struct Message {
    round: u64,
    from: usize,
    to: usize,
    contents: Vec<u8>,
}

#[derive(Clone, clap::Args)]
pub struct Network {
    /// Every worker's HOST:PORT, in the same order for all
    #[arg(long, value_name = "LIST", value_delimiter = ',', required = true)]
    hosts: Vec<String>,
    /// This worker's place in --hosts, from 0
    #[arg(long, value_name = "N")]
    pub worker: usize,
    /// How long to wait for the others to start
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    connect_timeout: u32,
    /// How long to wait for the others to finish a pass over their shards
    #[arg(long, value_name = "SECONDS", default_value_t = 3600)]
    timeout: u32,
}

/// Ends the process at once. To timely, a worker that returns has finished its share, and the
/// others would go on without it; a connection that drops stops them all.
fn abandon(problem: impl std::fmt::Display) -> ! {
    eprintln!("error: {problem}");
    process::exit(1)
}

impl Network {
    /// Connects, and returns the result of `work` once every worker has finished its own.
    pub fn run<R: Send + 'static>(
        &self,
        work: impl Fn(&mut Link<'_>) -> Result<R> + Send + Sync + 'static,
    ) -> Result<R> {
        if self.worker >= self.hosts.len() {
            return Err(format!("--worker must be less than the {} hosts", self.hosts.len()).into());
        }
        // timely reports a lost connection by a panic in one of its own threads.
        panic::set_hook(Box::new(|panic| {
            let message = panic.payload().downcast_ref::<String>();
            match message.and_then(|text| text.strip_prefix("timely communication error: ")) {
                Some(cause) => abandon(format!("lost another worker ({cause})")),
                None => abandon(panic),
            }
        }));
        // It would also wait for ever for a worker that never starts.
        let (connected, signal) = mpsc::channel::<()>();
        let seconds = self.connect_timeout;
        thread::spawn(move || {
            if signal.recv_timeout(Duration::from_secs(seconds.into()))
                == Err(RecvTimeoutError::Timeout)
            {
                abandon(format!("not every worker connected within {seconds} s"));
            }
        });

        let communication = CommunicationConfig::Cluster {
            threads: 1,
            process: self.worker,
            addresses: self.hosts.clone(),
            report: false,
            zerocopy: false,
        };
        let timeout = Duration::from_secs(self.timeout.into());
        let config = Config { communication, worker: WorkerConfig::default() };
        let threads = timely::execute(config, move |worker| {
            work(&mut Link::new(worker, timeout)).unwrap_or_else(|error| abandon(error))
        });
        drop(connected);
        Ok(threads?.join().remove(0)?)
    }
}

pub struct Link<'a> {
    worker: &'a mut Worker,
    input: InputHandleVec<u64, Message>,
    probe: ProbeHandle<u64>,
    inbox: Rc<RefCell<Vec<Message>>>,
    timeout: Duration,
    /// Bytes of contents that crossed the network.
    pub sent: usize,
    pub received: usize,
}

impl<'a> Link<'a> {
    fn new(worker: &'a mut Worker, timeout: Duration) -> Self {
        let (mut input, probe) = (InputHandleVec::new(), ProbeHandle::new());
        let inbox = Rc::new(RefCell::new(Vec::new()));
        let arrived = Rc::clone(&inbox);
        worker.dataflow(|scope| {
            input
                .to_stream(scope)
                .exchange(|message: &Message| message.to as u64)
                .inspect(move |message: &Message| arrived.borrow_mut().push(message.clone()))
                .probe_with(&probe);
        });
        Self { worker, input, probe, inbox, timeout, sent: 0, received: 0 }
    }

    /// Gives the leader everyone's value, in the order of the workers, and the others nothing.
    pub fn gather<V: Serialize + DeserializeOwned>(&mut self, value: &V) -> Result<Vec<V>> {
        let values = self.round(value, LEADER..LEADER + 1)?;
        expect(values, if self.worker.index() == LEADER { self.worker.peers() } else { 0 })
    }

    /// Gives everyone the value, which only the leader has.
    pub fn broadcast<V: Serialize + DeserializeOwned>(&mut self, value: Option<V>) -> Result<V> {
        let receivers = 0..if value.is_some() { self.worker.peers() } else { 0 };
        let values: Vec<Option<V>> = self.round(&value, receivers)?;
        Ok(expect(values, 1)?.remove(0).ok_or("the leader sent nothing")?)
    }

    /// Gives everyone the merger of everyone's value.
    pub fn combine<V: Serialize + DeserializeOwned>(
        &mut self,
        value: &V,
        merge: fn(&mut V, V),
    ) -> Result<V> {
        let merged = self.gather(value)?.into_iter().reduce(|mut total, next| {
            merge(&mut total, next);
            total
        });
        self.broadcast(merged)
    }

    /// Sends `value` to `receivers`, waits until all workers have sent theirs, and reads the inbox.
    fn round<V: Serialize + DeserializeOwned>(
        &mut self,
        value: &V,
        receivers: Range<usize>,
    ) -> Result<Vec<V>> {
        let (from, round, contents) =
            (self.worker.index(), *self.input.time(), postcard::to_stdvec(value)?);
        for to in receivers {
            self.sent += if to == from { 0 } else { contents.len() };
            self.input.send(Message { round, from, to, contents: contents.clone() });
        }
        self.input.advance_to(round + 1);
        let start = Instant::now();
        while self.probe.less_equal(&round) {
            if start.elapsed() > self.timeout {
                let seconds = self.timeout.as_secs();
                return Err(
                    format!("another worker was silent for {seconds} s; see --timeout").into()
                );
            }
            self.worker.step_or_park(Some(Duration::from_millis(100)));
        }
        // A quick worker's next message may be here already.
        let mut inbox: Vec<_> =
            self.inbox.borrow_mut().extract_if(.., |message| message.round == round).collect();
        inbox.sort_by_key(|message| message.from);
        let remote = inbox.iter().filter(|message| message.from != from);
        self.received += remote.map(|message| message.contents.len()).sum::<usize>();
        inbox.iter().map(|message| Ok(postcard::from_bytes(&message.contents)?)).collect()
    }
}

fn expect<V>(values: Vec<V>, count: usize) -> Result<Vec<V>> {
    if values.len() == count { Ok(values) } else { Err("another worker left early".into()) }
}
