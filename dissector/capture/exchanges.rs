//! Which RPTSET answers which EXECSET.

use dtnma_parser::Time;

use super::ByHash;

const NONE: u32 = u32::MAX;

/// One set with a nonce.
#[derive(Clone, Copy)]
struct Link {
    frame: u32,
    /// For a response, its request. For a request, its latest response.
    other: u32,
    /// The next response to the same request.
    next: u32,
}

/// An EXECSET that may be answered.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub frame: u32,
    pub captured: Time,
    /// When its bundle was made, if its source has a clock.
    pub created: Option<Time>,
}

/// The times of a request, in nanoseconds. 0 stands for a source without a clock.
#[derive(Clone, Copy)]
struct Stamps {
    link: u32,
    captured: i64,
    created: i64,
}

/// Every set with a nonce, in the order seen. Each step is constant work, however often a nonce is used.
#[derive(Default)]
pub struct Exchanges {
    links: Vec<Link>,
    requests: Vec<Stamps>,
    /// The latest of the `requests` for each manager, agent and nonce.
    latest: ByHash<u32>,
}

fn nanos(time: Time) -> i64 {
    time.as_nanos().clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

impl Exchanges {
    pub fn len(&self) -> u32 {
        self.links.len() as u32
    }

    pub fn add_request(&mut self, conversation: u64, Request { frame, captured, created }: Request) {
        self.latest.insert(conversation, self.requests.len() as u32);
        self.requests.push(Stamps {
            link: self.len(),
            captured: nanos(captured),
            created: created.map_or(0, nanos),
        });
        self.links.push(Link { frame, other: self.len(), next: NONE });
    }

    pub fn add_response(&mut self, conversation: u64, frame: u32) {
        let (own, request) = (self.len(), self.latest.get(&conversation).copied());
        if let Some(request) = request {
            let link = self.requests[request as usize].link;
            let previous = std::mem::replace(&mut self.links[link as usize].other, own);
            self.links[previous as usize].next = own;
        }
        self.links.push(Link { frame, other: request.unwrap_or(NONE), next: NONE });
    }

    /// The request that the response at `link` answers.
    pub fn request(&self, link: u32) -> Option<Request> {
        let Stamps { link, captured, created } =
            *self.requests.get(self.links.get(link as usize)?.other as usize)?;
        let created = (created != 0).then(|| Time::from_nanos(created));
        Some(Request {
            frame: self.links[link as usize].frame,
            captured: Time::from_nanos(captured),
            created,
        })
    }

    /// Each frame that answers the request at `link`, once.
    pub fn responses(&self, link: u32) -> impl Iterator<Item = u32> {
        let next = |link: &Link| self.links.get(link.next as usize);
        let mut previous = 0;
        std::iter::successors(self.links.get(link as usize).and_then(next), move |link| next(link))
            .map(|link| link.frame)
            .filter(move |frame| std::mem::replace(&mut previous, *frame) != *frame)
    }
}
