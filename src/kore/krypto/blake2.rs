//! The compression function of BLAKE2b (RFC 7693), with any number of rounds (EIP-152).

const INITIAL: [u64; 8] = [
    0x6a09e667f3bcc908,
    0xbb67ae8584caa73b,
    0x3c6ef372fe94f82b,
    0xa54ff53a5f1d36f1,
    0x510e527fade682d1,
    0x9b05688c2b3e6c1f,
    0x1f83d9abfb41bd6b,
    0x5be0cd19137e2179,
];

/// The order in which each round reads the block.
const SCHEDULE: [[usize; 16]; 10] = [
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
    [14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3],
    [11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4],
    [7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8],
    [9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13],
    [2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9],
    [12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11],
    [13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10],
    [6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5],
    [10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0],
];

/// The words that a round mixes: four columns, and then four diagonals.
const QUARTERS: [[usize; 4]; 8] = [
    [0, 4, 8, 12],
    [1, 5, 9, 13],
    [2, 6, 10, 14],
    [3, 7, 11, 15],
    [0, 5, 10, 15],
    [1, 6, 11, 12],
    [2, 7, 8, 13],
    [3, 4, 9, 14],
];

/// `input` has the number of rounds, 8 words of state, 16 of block, 2 of counter, and whether the block is the last.
/// `poll` is called in each round, since there can be billions.
pub(super) fn compress(input: &[u8], poll: impl Fn()) -> Option<Vec<u8>> {
    let (rounds, rest) = input.split_first_chunk::<4>()?;
    let (words, &[is_last @ (0 | 1)]) = rest.as_chunks::<8>() else { return None };
    let words: [u64; 26] = <[[u8; 8]; 26]>::try_from(words).ok()?.map(u64::from_le_bytes);
    let (state, block) = (&words[..8], &words[8..24]);
    let mut v: Vec<u64> = [state, &INITIAL].concat();
    v[12] ^= words[24];
    v[13] ^= words[25];
    v[14] ^= if is_last == 1 { u64::MAX } else { 0 };
    for order in SCHEDULE.iter().cycle().take(u32::from_be_bytes(*rounds) as usize) {
        poll();
        for (&[a, b, c, d], pair) in QUARTERS.iter().zip(order.chunks(2)) {
            for (&word, [first, second]) in pair.iter().zip([[32, 24], [16, 63]]) {
                v[a] = v[a].wrapping_add(v[b]).wrapping_add(block[word]);
                v[d] = (v[d] ^ v[a]).rotate_right(first);
                v[c] = v[c].wrapping_add(v[d]);
                v[b] = (v[b] ^ v[c]).rotate_right(second);
            }
        }
    }
    Some((0..8).flat_map(|at| (state[at] ^ v[at] ^ v[at + 8]).to_le_bytes()).collect())
}
