//! `FLOAT`. The digits of inexact results are those that MPFR gives.

use super::{assert_all_give, assert_fails, assert_reaches, hooks, rule, value};

pub const SORT: &str = r#"hooked-sort SortFloat [hook("FLOAT.Float")] "#;

fn declarations() -> String {
    let of = |names, profile: &str| {
        hooks(
            "FLOAT",
            names,
            &profile.replace('F', "SortFloat").replace('I', "SortInt").replace('B', "SortBool"),
        )
    };
    SORT.to_string()
        + &of("add sub mul div rem min max pow atan2", "(F, F) : F")
        + &of("neg abs floor ceil trunc exp log sin cos tan sec csc cot asin acos atan", "(F) : F")
        + &of("eq ne lt le gt ge", "(F, F) : B")
        + &of("isNaN sign", "(F) : B")
        + &of("precision exponentBits exponent float2int", "(F) : I")
        + &of("root", "(F, I) : F")
        + &of("round", "(F, I, I) : F")
        + &of("int2float", "(I, I, I) : F")
        + &of("rat2float", "(I, I, I, I) : F")
        + &of("maxValue minValue", "(I, I) : F")
        + &hooks("STRING", "string2float", "(SortString) : SortFloat")
}

/// `name args.. result`, in which `#` marks an `Int`.
fn case(text: &str) -> (String, String) {
    let [name, args @ .., result] = &text.split(' ').collect::<Vec<_>>()[..] else { panic!() };
    let args: Vec<String> = args
        .iter()
        .map(|it| {
            if it.starts_with('#') {
                it.to_string()
            } else {
                format!(r#"\dv{{SortFloat}}("{it}")"#)
            }
        })
        .collect();
    let (sort, result) = match result.strip_prefix('#') {
        Some(number) => ("Int", number),
        None => (if result.parse::<bool>().is_ok() { "Bool" } else { "Float" }, *result),
    };
    (format!("{sort}>(Lbl{name}({}))", args.join(", ")), value(sort, result))
}

#[test]
fn hooks_give_what_k_says() {
    let cases = "add .1 .2 0.30000000000000004e0
        add 1f 1e-8 0.100000000e1f
        sub 1.d 1p53X11 0.00000000000000000e0
        mul -0.0 2.e-3 -0.00000000000000000e0
        div 1F 0p24x8 Infinityf
        div 0 0 NaN
        rem 5 2 0.10000000000000000e1
        rem 7f 2f -0.100000000e1f
        rem -4 2 -0.00000000000000000e0
        rem 1.5e308 1e308 -0.50000000000000001e308
        rem 1 Infinity 0.10000000000000000e1
        rem 1 0 NaN
        min NaN 1 0.10000000000000000e1
        min 0 -0 -0.00000000000000000e0
        max -0f 0f 0.000000000e0f
        max -1 NaN -0.10000000000000000e1
        neg Infinity -Infinity
        abs -0 0.00000000000000000e0
        floor -.5 -0.10000000000000000e1
        ceil -.5 -0.00000000000000000e0
        trunc 2.9f 0.200000000e1f
        eq 0 -0 true
        eq NaN NaN false
        ne NaN NaN true
        lt 1f 2 true
        le NaN 1 false
        gt 1 1 false
        ge 1 1 true
        isNaN NaNf true
        sign -0 true
        precision 1f #24
        exponentBits 1 #11
        exponent 10 #3
        exponent 5e-324 #-1023
        exponent Infinityf #128
        float2int 2.5 #2
        float2int -1e20 #-100000000000000000000
        round .1 #24 #8 0.100000001e0f
        int2float #16777217 #24 #8 0.167772160e8f
        int2float #16777219 #24 #8 0.167772200e8f
        int2float #340282356779733661637539395458142568448 #24 #8 Infinityf
        rat2float #1 #-3 #53 #11 -0.33333333333333331e0
        rat2float #1 #1000000000000000000000000000000000000000000000 #24 #8 0.140129846e-44f
        maxValue #53 #11 0.17976931348623157e309
        minValue #53 #11 0.49406564584124654e-323
        root 2 #2 0.14142135623730951e1
        root -1e300 #3 -0.10000000000000000e101
        root -1 #2 NaN
        root 3 #0 NaN
        exp 1 0.27182818284590451e1
        exp 1f 0.271828175e1f
        log 10 0.23025850929940459e1
        sin 1e22 -0.85220084976718879e0
        cos 1f 0.540302277e0f
        tan 1 0.15574077246549023e1
        sec 1 0.18508157176809257e1
        csc 1 0.11883951057781212e1
        cot 1f 0.642092645e0f
        asin .5 0.52359877559829893e0
        acos .5f 0.104719758e1f
        atan 2 0.11071487177940904e1
        atan2 1 -1 0.23561944901923448e1
        pow 10 .3 0.19952623149688795e1
        pow 2f .5f 0.141421354e1f
        root 10 #7 0.13894954943731377e1
        root 1e-40f #3 0.464158063e-13f";
    assert_all_give(&declarations(), &cases.lines().map(|it| case(it.trim())).collect::<Vec<_>>());
}

#[test]
fn a_quotient_and_a_root_are_rounded_once() {
    let (mut rng, mut cases) = (fastrand::Rng::with_seed(18), Vec::new());
    let shown = |number: f64| {
        let text = format!("{number:.16e}").replace('.', "");
        let (digits, exponent) = text.split_once('e').unwrap();
        format!("0.{digits}e{}", exponent.parse::<i32>().unwrap() + 1)
    };
    for _ in 0..60 {
        let (a, b, small) =
            (rng.u64(1..1 << 53), rng.u64(1..1 << 53) >> rng.u32(..20), rng.u64(1..1500));
        let root = small as f64 * 2f64.powi(rng.i32(-200..190));
        cases.push(format!("rat2float #{a} #{b} #53 #11 {}", shown(a as f64 / b as f64)));
        cases.push(format!("root {:e} #5 {}", root.powi(5), shown(root)));
    }
    assert_all_give(&declarations(), &cases.iter().map(|it| case(it)).collect::<Vec<_>>());
}

#[test]
fn matching_tells_zeros_and_formats_apart_and_takes_a_nan_for_itself() {
    let same = [
        SORT.into(),
        rule("Lblpair(VarX:SortKItem, VarX:SortKItem)", "", "Exp>(Lbla())", ""),
        rule("Lblpair(VarX:SortKItem, VarY:SortKItem)", "", "Exp>(Lblb())", "owise()"),
    ];
    for (left, right, is_same) in [
        ("NaN", "NaN", true),
        ("1", "1.0d", true),
        ("0", "-0", false),
        ("1", "1f", false),
        ("NaN", "NaNf", false),
    ] {
        let (left, right, verdict) = (
            value("Float", left),
            value("Float", right),
            if is_same { "Exp>(Lbla())" } else { "Exp>(Lblb())" },
        );
        assert_reaches(&same, &format!("Lblpair({left}, {right})"), verdict);
        let literal = [
            SORT.into(),
            rule(&left, "", "Exp>(Lbla())", ""),
            rule("Float>(VarF:SortFloat)", "", "Exp>(Lblb())", "owise()"),
        ];
        assert_reaches(&literal, &right, verdict);
    }
}

#[test]
fn another_format_loads_and_is_named_when_a_hook_meets_it() {
    assert_reaches(&[SORT.into()], &value("Float", "1p113x15"), &value("Float", "1p113x15"));
    for (call, words) in [
        ("neg 1p113x15 NaN", "`p113x15`"),
        ("maxValue #11 #5 NaN", "`p11x5`"),
        ("float2int NaN #0", "not finite, in `FLOAT.float2int`"),
    ] {
        assert_fails(&declarations(), &case(call).0, words);
    }
    for text in ["inf", "1e", "", "-NaN", "1p", "0x1"] {
        assert_fails(
            &declarations(),
            &format!(r#"Float>(Lblstring2float(\dv{{SortString}}("{text}")))"#),
            "not a value of `Float`",
        );
    }
}
