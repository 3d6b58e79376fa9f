//! `KRYPTO`, on published test vectors.

use super::{assert_all_give, assert_fails, hooks, value};

fn escaped(hex: &str) -> String {
    let bytes: Vec<u8> = (0..hex.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
        .collect();
    bytes.escape_ascii().to_string().replace(r"\'", "'").replace(r"\x0c", r"\f")
}

fn raw(hex: &str) -> String {
    format!(r#"\dv{{SortString}}("{}")"#, escaped(hex))
}

/// "abc" from NIST's examples for FIPS 180-4 and FIPS 202, and from the authors of RIPEMD-160. The Keccak team gives the
/// digest of nothing.
#[test]
fn digests_are_given_as_hex_and_raw_of_a_string_or_of_bytes() {
    for (sort, declared) in
        [("String", ""), ("Bytes", r#"hooked-sort SortBytes [hook("BYTES.Bytes")] "#)]
    {
        let (mut declarations, mut calls) = (declared.to_string(), Vec::new());
        for (name, message, digest) in [
            ("keccak256", "", "c5d2460186f7233c927e7db2dcc703c0e500b653ca82273b7bfad8045d85a470"),
            ("sha3", "abc", "3a985da74fe225b2045c172d6bd390bd855f086e3e9d525b46bfe24511431532"),
            ("sha256", "abc", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
            (
                "sha512",
                "abc",
                "ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f",
            ),
            (
                "sha512_256",
                "abc",
                "53048e2681941ef99b2e29b76b4c7dabe4c2d0c634fc6d46e0e2f13107e7af23",
            ),
            ("ripemd160", "abc", "8eb208f7e05d987a9b044a8e98c6b087f15a0bfc"),
        ] {
            for (name, result, wanted) in [
                (name.into(), "String", digest.into()),
                (format!("{name}raw"), sort, escaped(digest)),
            ] {
                declarations += &hooks("KRYPTO", &name, &format!("(Sort{sort}) : Sort{result}"));
                calls.push((
                    format!(
                        r#"{result}>(Lbl{}(\dv{{Sort{sort}}}("{message}")))"#,
                        name.replace('_', "")
                    ),
                    value(result, wanted),
                ));
            }
        }
        assert_all_give(&declarations, &calls);
    }
}

/// Vectors 1 and 3 to 7 of EIP-152.
#[test]
fn blake2_compresses_for_any_number_of_rounds() {
    let state = "48c9bdf267e6096a3ba7ca8485ae67bb2bf894fe72f36e3cf1361d5f3af54fa5d182e6ad7f520e511f6c3e2b8c68059b6bbd41fbabd9831f79217e1319cde05b";
    let words = format!("{state}{:0<256}{:0<32}", "616263", "03");
    let calls = [
        ("00000c", "01", ""),
        ("0000000c", "02", ""),
        (
            "00000000",
            "01",
            "08c9bcf367e6096a3ba7ca8485ae67bb2bf894fe72f36e3cf1361d5f3af54fa5d282e6ad7f520e511f6c3e2b8c68059b9442be0454267ce079217e1319cde05b",
        ),
        (
            "0000000c",
            "01",
            "ba80a53f981c4d0d6a2797b69f12f6e94c212f14685ac4b74b12bb6fdbffa2d17d87c5392aab792dc252d5de4533cc9518d38aa8dbf1925ab92386edd4009923",
        ),
        (
            "0000000c",
            "00",
            "75ab69d3190a562c51aef8d88f1c2775876944407270c42c9844252c26d2875298743e7f6d5ea2f2d3e8d226039cd31b4e426ac4f2d3d666a610c2116fde4735",
        ),
        (
            "00000001",
            "01",
            "b63a380cb2897d521994a85234ee2c181b5f844d2c624c002677e9703449d2fba551b3a8333bcdf5f2f7e08993d53923de3d64fcc68c034e717b9293fed7a421",
        ),
    ];
    let calls = calls.map(|(rounds, last, wanted)| {
        (
            format!("String>(Lblblake2compress({}))", raw(&format!("{rounds}{words}{last}"))),
            value("String", wanted),
        )
    });
    assert_all_give(&hooks("KRYPTO", "blake2compress", "(SortString) : SortString"), &calls);
}

/// The signature is the example of EIP-155, and the key of 1 is the generator in SEC 2.
#[test]
fn a_signature_is_made_and_its_key_recovered() {
    let (key, hash) = (
        raw(&"46".repeat(32)),
        raw("daf5a779ae972f972197303d7b574746c7ef83eadac0f2791ad23db92e4c8e53"),
    );
    let r = "28ef61340bd939bc2195fe537567866003e1a15d3c71ff63e1590620aa636276";
    let (low, high) = (
        "67cbe9d8997f761aecb703304b3800ccf555c9f3dc64214b297fb1966a3b6d83",
        "98341627668089e51348fccfb4c7ff31c55912f2d2e47ef09652acf665fad3be",
    );
    let public = "4bc2a31265153f07e70e0bab08724e6b85e217f8cd628ceb62974247bb493382ce28cab79ad7119ee1ad3ebcdb98a16805211530ecc6cfefa1b88e6dff99232a";
    let generator = "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8";
    let recover =
        |v: i32, s: &str| format!("LblecdsaRecover({hash}, #{v}, {}, {})", raw(r), raw(s));
    let calls = [
        (format!("LblecdsaSign({hash}, {key})"), format!("{r}{low}00")),
        (format!("LblecdsaPubKey({key})"), public.into()),
        (format!("LblecdsaPubKey({})", raw(&format!("{:064}", 1))), generator.into()),
        (recover(27, low), escaped(public)),
        (recover(28, high), escaped(public)),
        (recover(29, low), String::new()),
        (recover(27, &"00".repeat(32)), String::new()),
        (recover(27, &low[2..]), String::new()),
        (format!("LblecdsaSign({}, {key})", raw("00")), String::new()),
        (format!("LblecdsaPubKey({})", raw(&"46".repeat(31))), String::new()),
    ];
    let declarations = hooks("KRYPTO", "ecdsaPubKey", "(SortString) : SortString")
        + &hooks("KRYPTO", "ecdsaSign", "(SortString, SortString) : SortString")
        + &hooks(
            "KRYPTO",
            "ecdsaRecover",
            "(SortString, SortInt, SortString, SortString) : SortString",
        );
    assert_all_give(
        &declarations,
        &calls.map(|(call, wanted)| (format!("String>({call})"), value("String", wanted))),
    );
}

/// The generators and the primes are those of EIP-197. Twice and nine times the first are in Ethereum's tests of EIP-196.
#[test]
fn points_are_added_multiplied_and_paired() {
    let declarations = "sort SortP [] symbol Lblp(SortInt, SortInt) : SortP [] symbol Lblq(SortInt, SortInt, SortInt, SortInt) : SortP [] ".to_string()
        + &hooks("KRYPTO", "bn128valid bn128g2valid", "(SortP) : SortBool")
        + &hooks("KRYPTO", "bn128add", "(SortP, SortP) : SortP")
        + &hooks("KRYPTO", "bn128mul", "(SortP, SortInt) : SortP")
        + &hooks("KRYPTO", "bn128ate", "(SortList, SortList) : SortBool");
    let (one, zero) = ("Lblp(#1,#2)", "Lblp(#0,#0)");
    let two = "Lblp(#1368015179489954701390400359078579693043519447331113978918064868415326638035,#9918110051302171585080402603319702774565515993150576347155970296011118125764)";
    let nine = "Lblp(#1624070059937464756887933993293429854168590106605707304006200119738501412969,#3269329550605213075043232856820720631601935657990457502777101397807070461336)";
    let past_the_prime =
        "Lblp(#21888242871839275222246405745257275088696311157297823662689037894645226208584, #2)";
    let order = "#21888242871839275222246405745257275088548364400416034343698204186575808495617";
    let second = "Lblq(#10857046999023057135944570762232829481370756359578518086990519993285655852781, #11559732032986387107991004021392285783925812861821192530917403151452391805634,
        #8495653923123431417604973247489272438418190587263600148770280649306958101930, #4082367875863433681332203403145435568316851327593401208105741076214120093531)";
    let outside_the_subgroup = "Lblq(#1, #0, #18278151005453108793778860132295291098363647455926340152056652516292830556603, #5912654199736721486680175016176231956195085055698687135131307249486702594212)";
    let list = |points: &[&str]| {
        points
            .iter()
            .fold("Lblnil()".to_string(), |list, it| format!("Lblcat({list}, Lblitem(P>({it})))"))
    };
    let paired = |firsts: &[&str]| {
        format!("Lblbn128ate({}, {})", list(firsts), list(&vec![second; firsts.len()]))
    };
    let minus_one = format!("Lblbn128mul({one}, #-1)");
    let points = [
        (format!("Lblbn128add({one}, {one})"), two),
        (format!("Lblbn128add({one}, {zero})"), one),
        (format!("Lblbn128add({one}, {minus_one})"), zero),
        (format!("Lblbn128mul({one}, #9)"), nine),
        (format!("Lblbn128mul({one}, {order})"), zero),
    ];
    let truths = [
        (format!("Lblbn128valid({one})"), true),
        (format!("Lblbn128valid({zero})"), true),
        ("Lblbn128valid(Lblp(#1, #3))".into(), false),
        (format!("Lblbn128valid({past_the_prime})"), false),
        (format!("Lblbn128g2valid({second})"), true),
        (format!("Lblbn128g2valid({outside_the_subgroup})"), false),
        (paired(&[]), true),
        (paired(&[zero]), true),
        (paired(&[one]), false),
        (paired(&[two, &minus_one, &minus_one]), true),
    ];
    let points = points.map(|(call, wanted)| (format!("P>({call})"), format!("P>({wanted})")));
    assert_all_give(
        &declarations,
        &[&points[..], &truths.map(|(call, it)| (format!("Bool>({call})"), value("Bool", it)))]
            .concat(),
    );
    assert_fails(
        &declarations,
        &format!("P>(Lblbn128add({one}, {past_the_prime}))"),
        "not in its group, in `KRYPTO.bn128add`",
    );
    assert_fails(
        &declarations,
        &format!("Bool>(Lblbn128ate({}, Lblnil()))", list(&[one])),
        "differ in length",
    );
}
