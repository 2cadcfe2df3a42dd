// Prints the values that the agents in a capture reported:
// cargo run -p dtnma-traffic --features capture --example values -- captures/ietf/proxy.pcap

use dtnma_traffic::{Settings, capture};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: values CAPTURE")?;
    let reader = capture::Reader::open(path)?;
    let conclusion = capture::values(reader, Settings::default(), |value| {
        println!("{} {} {} {:?}", value.frame, value.agent, value.object, value.value);
    })?;
    for unread in conclusion.unread {
        eprintln!("not read: {:?}, first in frames {:?}", unread.cause, unread.frames);
    }
    Ok(())
}
