use std::io::Write;

use dtnma_traffic::{
    capture::{ErrorKind, Reader},
    parser::Time,
};

use crate::support::*;

const ETHERNET: u32 = 1;

/// Two 16-bit fields as one word.
fn halves(first: u32, second: u32, is_big_endian: bool) -> u32 {
    if is_big_endian { first << 16 | second } else { second << 16 | first }
}

fn block(kind: u32, fields: &[u32], data: &[u8], is_big_endian: bool) -> Vec<u8> {
    let mut body = [&words(fields, is_big_endian)[..], data].concat();
    body.resize(body.len().next_multiple_of(4), 0);
    let length = body.len() as u32 + 12;
    [words(&[kind, length], is_big_endian), body, words(&[length], is_big_endian)].concat()
}

fn section(options: &[u8], is_big_endian: bool) -> Vec<u8> {
    let header = block(0x0a0d_0d0a, &[0x1a2b_3c4d, halves(1, 0, is_big_endian), !0, !0], &[], is_big_endian);
    [header, block(1, &[halves(ETHERNET, 0, is_big_endian), 0], options, is_big_endian)].concat()
}

fn enhanced(frame: &[u8], ticks: u32, is_big_endian: bool) -> Vec<u8> {
    block(6, &[0, 0, ticks, frame.len() as u32, frame.len() as u32], frame, is_big_endian)
}

fn frames_and_times(file: &[u8]) -> Vec<(u32, Time)> {
    let (mut reader, mut all) = (Reader::new(file).unwrap(), Vec::new());
    while reader.advance().unwrap() {
        all.push((reader.packet().frame.number, reader.packet().frame.time));
    }
    all
}

#[test]
fn every_kind_of_packet_block_is_read_in_either_byte_order_and_in_any_section() {
    let mut file = Vec::new();
    for (position, frame) in recorded_frames().iter().enumerate() {
        let (is_big_endian, length) = (position % 2 == 1, frame.len() as u32);
        file.extend(section(&[], is_big_endian));
        file.extend(block(5, &[0, 0, 0], &[], is_big_endian));
        file.extend(match position % 3 {
            0 => enhanced(frame, 0, is_big_endian),
            1 => block(3, &[length], frame, is_big_endian),
            _ => block(2, &[halves(0, 9, is_big_endian), 0, 0, length, length], frame, is_big_endian),
        });
    }
    assert_has_the_recorded_values(&file);
}

#[test]
fn times_follow_the_resolution_and_the_offset() {
    for is_big_endian in [false, true] {
        let option = |code, value: &[u8]| {
            let head = words(&[halves(code, value.len() as u32, is_big_endian)], is_big_endian);
            [&head[..], value, &[0; 3][..value.len().wrapping_neg() % 4]].concat()
        };
        let offset = if is_big_endian { 2_i64.to_be_bytes() } else { 2_i64.to_le_bytes() };
        for (options, ticks, nanos) in [
            (Vec::new(), 1_500_000, 1_500_000_000),
            ([option(2, b"eth10"), option(9, &[9])].concat(), 7, 7),
            (option(9, &[0x8a]), 512, 500_000_000),
            (option(14, &offset), 1, 2_000_001_000),
        ] {
            let file = [section(&options, is_big_endian), enhanced(&[], ticks, is_big_endian)].concat();
            assert_eq!(frames_and_times(&file), [(1, Time::from_nanos(nanos))]);
        }
        for (magic, nanos) in [(0xa1b2_c3d4, 3_000_005_000), (0xa1b2_3c4d, 3_000_000_005)] {
            let file =
                words(&[magic, halves(2, 4, is_big_endian), 0, 0, 0, ETHERNET, 3, 5, 0, 0], is_big_endian);
            assert_eq!(frames_and_times(&file), [(1, Time::from_nanos(nanos))]);
        }
    }
}

#[test]
fn a_custom_block_takes_a_frame_number() {
    let file = [section(&[], false), block(0xbad, &[0], &[], false), enhanced(&[], 0, false)].concat();
    assert_eq!(frames_and_times(&file), [(2, Time::ZERO)]);
}

fn packers() -> [Rewrite; 3] {
    [
        |bytes| {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
            packer.write_all(bytes).and_then(|()| packer.finish()).unwrap()
        },
        |bytes| ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest),
        |bytes| {
            let mut packer = lz4_flex::frame::FrameEncoder::new(Vec::new());
            packer.write_all(bytes).unwrap();
            packer.finish().unwrap()
        },
    ]
}

#[test]
fn a_compressed_file_may_have_several_members() {
    let file = stored("ietf/proxy.pcap");
    for pack in packers() {
        assert_has_the_recorded_values(&file.chunks(500).flat_map(pack).collect::<Vec<_>>());
    }
    let skippable = words(&[0x184d_2a50, 4, 0], false);
    for pack in &packers()[1..] {
        let parts =
            [&skippable[..], &pack(&file[..500]), &skippable, &pack(&file[500..]), &skippable].concat();
        assert_has_the_recorded_values(&parts);
        assert!(read(&parts[..parts.len() - 1]).1.is_err());
    }
}

#[test]
fn modified_pcap_is_read_in_either_byte_order() {
    for is_big_endian in [false, true] {
        let mut file = words(&[0xa1b2_cd34, halves(2, 4, is_big_endian), 0, 0, 0xffff, 1], is_big_endian);
        for frame in recorded_frames() {
            let length = frame.len() as u32;
            file.extend([words(&[7, 5, length, length, 2, 0], is_big_endian), frame].concat());
        }
        assert_has_the_recorded_values(&file);
        assert_eq!(frames_and_times(&file)[0], (1, Time::from_nanos(7_000_005_000)));
    }
}

#[test]
fn a_compressed_file_that_breaks_off_keeps_its_first_frames() {
    let filler = vec![vec![0; 1000]; 400];
    let file = pcap(ETHERNET, &[recorded_frames(), filler].concat());
    let whole = read(&file).0;
    for pack in packers() {
        let packed = [pack(&file[..300_000]), pack(&file[300_000..])].concat();
        let (values, ending) = read(&packed[..packed.len() - 20]);
        assert_eq!((values, ending.is_err()), (whole.clone(), true));
    }
    let packed = packers()[1](&file);
    let (values, ending) = read(&packed[..packed.len() - 20]);
    assert_eq!(values, whole);
    assert!(matches!(ending.unwrap_err().kind, ErrorKind::CutShort));
}

#[test]
fn a_file_that_ends_anywhere_says_where_and_keeps_what_came_before() {
    let frames = recorded_frames();
    let whole = read(&pcap(ETHERNET, &frames)).0;
    let ends: Vec<_> = (0..=frames.len()).map(|count| pcap(ETHERNET, &frames[..count]).len()).collect();
    for end in (ends[0]..ends[frames.len()]).step_by(7).filter(|end| !ends.contains(end)) {
        let (values, ending) = read(&pcap(ETHERNET, &frames)[..end]);
        let (error, count) = (ending.unwrap_err(), ends.partition_point(|own| *own < end) - 1);
        assert!(matches!(error.kind, ErrorKind::CutShort));
        assert_eq!((error.after_frame as usize, error.offset as usize), (count, ends[count]));
        assert!(whole.starts_with(&values) && values == read(&pcap(ETHERNET, &frames[..count])).0);
    }
}

#[test]
fn damage_and_lengths_past_the_limits_are_named() {
    let after_section = |fields: &[u32]| [section(&[], false), words(fields, false)].concat();
    for (file, cause) in [
        (after_section(&[6, 32, 0, 0, 0, 0, 0, 28]), "the two lengths of a block differ"),
        (after_section(&[6, 4, 0, 0]), "the two lengths of a block differ"),
        (after_section(&[6, 32, 0, 0, 0, 9, 9, 32]), "does not fit its length"),
        (after_section(&[6, 32, 7, 0, 0, 0, 0, 32]), "an interface that the file does not describe"),
        (after_section(&[6, 0xffff_fff0, 0]), "claims 4294967280 bytes, and the limit is 16777216"),
        ([pcap(ETHERNET, &[]), words(&[0, 0, 262_145, 0], false)].concat(), "the limit is 262144"),
        (vec![0x28, 0xb5, 0x2f, 0xfd, 0, 0xa0, 1, 0, 0], "a window of over 128 MiB"),
        (b"time,value\n".to_vec(), "neither pcap nor pcapng"),
    ] {
        let error = read(&file).1.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
