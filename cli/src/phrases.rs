//! Counts and lists of numbers, in words.

/// `1 hole`, `2 holes`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `frame 4`, `frames 4, 9`.
pub fn list_frames(frames: &[u32]) -> String {
    name_frames(frames, usize::MAX)
}

pub fn name_frames(frames: &[u32], most: usize) -> String {
    name_numbers("frame", frames, most)
}

/// `line 3`, or `lines 3, 5, 8 and 12 more`. The numbers are in order, and may repeat.
pub fn name_numbers<N: Copy + PartialEq + ToString>(noun: &str, numbers: &[N], most: usize) -> String {
    let mut numbers = numbers.to_vec();
    numbers.dedup();
    let first: Vec<_> = numbers.iter().take(most).map(N::to_string).collect();
    let plural = if numbers.len() == 1 { "" } else { "s" };
    match numbers.len() - first.len() {
        0 => format!("{noun}{plural} {}", first.join(", ")),
        rest => format!("{noun}{plural} {} and {rest} more", first.join(", ")),
    }
}
