//! What each kind of axiom means, and the commands that show it.

use super::{assert_reaches, equation, expand, folder, printed, rule, run, top};

const N: &str = "Int>(VarN:SortInt)";

fn count_to(end: u32) -> Vec<String> {
    vec![rule(
        N,
        &format!("Lblless(VarN:SortInt, #{end})"),
        "Int>(Lblplus(VarN:SortInt, #1))",
        r#"label("count")"#,
    )]
}

#[test]
fn rules_apply_until_none_does_or_the_depth_is_reached() {
    assert_reaches(&count_to(5000), "Int>(#0)", "Int>(#5000)");
    run(&count_to(9), "Int>(#0)", &["--depth=3", "--stats", "--trace"], "")
        .prints(0, &printed("Int>(#3)"))
        .tells("steps: 3")
        .tells("count");
}

#[test]
fn priorities_decide_and_then_written_order() {
    let to =
        |number: u32, attributes| rule("Exp>(Lbla())", "", &format!("Int>(#{number})"), attributes);
    let rules = [
        to(0, r#"priority("201")"#),
        to(1, "owise()"),
        to(2, "cool()"),
        to(3, "cool-like()"),
        to(4, ""),
        to(5, ""),
        to(6, r#"priority("49")"#),
        to(7, r#"priority("1"), simplification()"#),
    ];
    for (count, winner) in [0, 1, 2, 3, 4, 4, 6, 6].into_iter().enumerate() {
        assert_reaches(&rules[..=count], "Exp>(Lbla())", &format!("Int>(#{winner})"));
    }
}

#[test]
fn aliases_are_expanded_and_antileft_is_dropped() {
    let (left, right) = (top("Exp>(Lbla())", "VarC:SortInt"), top("Exp>(Lblb())", "VarC:SortInt"));
    let sentences = [
        format!(
            r"alias left(SortInt) : SortGeneratedTopCell where left(VarC:SortInt) := \and{{R}}(\top{{R}}(), {left}) []"
        ),
        r"alias better() : SortGeneratedTopCell where better() := \bottom{R}() []".into(),
        format!(
            r"axiom{{R}} \rewrites{{SortGeneratedTopCell}}(\and{{R}}(\not{{R}}(better()), left(VarC:SortInt)), \and{{R}}(\top{{R}}(), {right})) []"
        ),
    ];
    assert_reaches(&sentences, "Exp>(Lbla())", "Exp>(Lblb())");
}

#[test]
fn an_injection_matches_every_subsort_and_never_nests() {
    let rules = [rule(
        "Val>(VarV:SortVal)",
        "",
        "Lblpair(Exp>(inj{SortVal, SortExp}(VarV:SortVal)), Exp>(Lbla()))",
        "",
    )];
    assert_reaches(&rules, "Int>(#1)", "Lblpair(Int>(#1),Exp>(Lbla()))");
    assert_reaches(&rules, r#"Id>(\dv{SortId}("x"))"#, r#"Id>(\dv{SortId}("x"))"#);
}

#[test]
fn functions_fall_to_owise_or_fail_and_anywhere_symbols_stay() {
    let mut sentences = vec![
        "symbol Lblf(SortInt) : SortInt [function()] symbol Lblg(SortInt) : SortExp [anywhere()]"
            .into(),
        equation("Lblf(VarN:SortInt)", "Lblless(VarN:SortInt, #0)", "#0", ""),
        equation("Lblg(#0)", "", "Lbla()", ""),
    ];
    assert_reaches(
        &sentences,
        "Lblpair(Exp>(Lblg(Lblf(#-4))), Exp>(Lblg(#1)))",
        "Lblpair(Exp>(Lbla()),Exp>(Lblg(#1)))",
    );
    run(&sentences, "Int>(Lblf(Lblplus(#1, #2)))", &[], "")
        .prints(1, "")
        .tells(&expand("Lblf(#3)"));
    sentences.insert(1, equation("Lblf(VarN:SortInt)", "", "#9", "owise()"));
    assert_reaches(
        &sentences,
        "Lblpair(Int>(Lblf(#3)), Int>(Lblf(#-3)))",
        "Lblpair(Int>(#9),Int>(#0))",
    );
}

#[test]
fn an_overload_is_built_small_and_matched_as_large() {
    let mut sentences = vec![
        "symbol Lblbig(SortExp) : SortExp [anywhere()] symbol Lblsmall(SortVal) : SortVal []".into(),
        r"axiom{R} \equals{SortExp, R}(Lblbig(inj{SortVal, SortExp}(K0:SortVal)), inj{SortVal, SortExp}(Lblsmall(K0:SortVal))) [symbol-overload(Lblbig(), Lblsmall())]".into(),
    ];
    let built = "Exp>(Lblbig(inj{SortInt, SortExp}(#1)))";
    assert_reaches(&sentences, built, "Val>(Lblsmall(inj{SortInt, SortVal}(#1)))");
    sentences.push(rule("Exp>(Lblbig(VarE:SortExp))", "", "Exp>(VarE:SortExp)", ""));
    assert_reaches(&sentences, built, "Int>(#1)");
}

#[test]
fn check_asks_no_rule_for_an_overload_that_is_always_replaced() {
    let declared = "symbol Lblwide() : SortExp [anywhere()] symbol Lblnarrow() : SortVal [] symbol Lblf(SortExp) : SortInt [function(), total()]";
    let overload = r"axiom{R} \equals{SortExp, R}(Lblwide(), inj{SortVal, SortExp}(Lblnarrow())) [symbol-overload(Lblwide(), Lblnarrow())]";
    let cases = [
        "Lbla()",
        "Lblb()",
        "Lblc()",
        "inj{SortVal, SortExp}(VarV:SortVal)",
        "inj{SortId, SortExp}(VarI:SortId)",
    ];
    let mut sentences = Vec::from(cases.map(|it| equation(&format!("Lblf({it})"), "", "#0", "")));
    sentences.push(declared.into());
    let check = |sentences: &[String]| {
        super::folder(sentences, "Int>(#0)").run(&["check", "test.kore"]).out
    };
    assert!(check(&sentences).contains("no rule for `wide"), "{}", check(&sentences));
    sentences.push(overload.into());
    assert_eq!(check(&sentences), "");
}

#[test]
fn check_asks_only_a_total_function_to_be_exhaustive_and_ends_with_a_count() {
    let mut sentences = count_to(9);
    sentences.push(rule("Int>(#3)", "", "Int>(#0)", ""));
    for (name, attribute) in [("partial", ""), ("whole", ", total()"), ("old", ", functional()")] {
        sentences.push(format!("symbol Lbl{name}(SortInt) : SortInt [function(){attribute}]"));
        sentences.push(equation(&format!("Lbl{name}(#0)"), "", "#0", ""));
    }
    let ran = folder(&sentences, "Int>(#0)").run(&["check", "test.kore"]);
    assert_eq!(
        ["`partial`", "`whole`", "`old`"].map(|it| ran.out.contains(it)),
        [false, true, true]
    );
    assert_eq!(ran.err, "3 warnings: 2 non-exhaustive, 1 overlap\n");
}

#[test]
fn collections_are_known_by_their_hooks() {
    let by_key = rule(
        "Lblpair(VarK:SortKItem, Map>(Lblmerge(VarM:SortMap, Lblentry(VarK:SortKItem, VarV:SortKItem))))",
        "",
        "VarV:SortKItem",
        "",
    );
    let chosen = rule(
        &format!("Set>(Lbljoin(Lblmember({N}), VarS:SortSet))"),
        "Lblless(#1, VarN:SortInt)",
        N,
        "",
    );
    let last = rule(
        "List>(Lblcat(VarL:SortList, Lblitem(VarX:SortKItem)))",
        "",
        "Lblpair(VarX:SortKItem, List>(VarL:SortList))",
        "",
    );
    let rules = [by_key, chosen, last];
    assert_reaches(
        &rules,
        "Lblpair(Int>(#2), Map>(Lblmerge(Lblentry(Int>(#1), Int>(#3)), Lblentry(Int>(#2), Int>(#4)))))",
        "Int>(#4)",
    );
    assert_reaches(
        &rules,
        r"Set>(\left-assoc(Lbljoin(Lblmember(Int>(#0)), Lblmember(Int>(#2)), Lblmember(Int>(#1)))))",
        "Int>(#2)",
    );
    assert_reaches(
        &rules,
        "List>(Lblcat(Lblitem(Int>(#1)), Lblitem(Int>(#2))))",
        r"Lblpair(Int>(#2),List>(\left-assoc(Lblcat(Lblitem(Int>(#1))))))",
    );
    assert_reaches(&rules, "List>(Lblnil())", "List>(Lblnil())");
}

#[test]
fn a_list_item_is_matched_by_its_index() {
    let sentences = [
        r#"hooked-symbol Lblset(SortList, SortInt, SortKItem) : SortList [function(), hook("LIST.update")]"#.into(),
        rule(&format!("Lblpair({N}, List>(Lblset(VarL:SortList, VarN:SortInt, Exp>(VarE:SortExp))))"), "", "Exp>(VarE:SortExp)", ""),
        rule("Lblpair(VarX:SortKItem, VarY:SortKItem)", "", "Exp>(Lblc())", "owise()"),
    ];
    for (index, found) in [(0, "a"), (1, "b"), (-2, "a"), (2, "c"), (-3, "c")] {
        let pair = format!(
            "Lblpair(Int>(#{index}), List>(Lblcat(Lblitem(Exp>(Lbla())), Lblitem(Exp>(Lblb())))))"
        );
        assert_reaches(&sentences, &pair, &format!("Exp>(Lbl{found}())"));
    }
}

#[test]
fn each_instance_of_a_symbol_with_sort_parameters_is_a_symbol_of_its_own() {
    let (amb, f) = (|sort| format!("Lblamb{{Sort{sort}}}"), |sort| format!("Lblf{{Sort{sort}}}"));
    let sentences = [
        "symbol Lblamb{S}(S, S) : S [constructor()] symbol Lblf{S}(S) : SortInt [function()]"
            .into(),
        rule(
            &format!("Exp>({}(VarX:SortExp, VarY:SortExp))", amb("Exp")),
            "",
            &format!("Int>({}(VarY:SortExp))", f("Exp")),
            "",
        ),
        equation("Lblf{R}(VarX:R)", "", "#0", ""),
        equation(&format!("{}(VarX:SortVal)", f("Val")), "", "#1", ""),
        equation(&format!("{}(Lblb())", f("Exp")), "", "#2", ""),
    ];
    assert_reaches(&sentences, &format!("Exp>({}(Lbla(), Lblb()))", amb("Exp")), "Int>(#2)");
    run(&sentences, &format!("Exp>({}(Lbla(), Lbla()))", amb("Exp")), &[], "")
        .prints(1, "")
        .tells(&expand(&format!("{}(Lbla())", f("Exp"))));
    let in_no_rule = format!("{}(Int>(#1),Int>(#2))", amb("KItem"));
    assert_reaches(&sentences, &in_no_rule, &in_no_rule);
}

#[test]
fn a_conditional_evaluates_one_branch() {
    for (declared, head) in [
        ("Lblif{S}(SortBool, S, S) : S", "Lblif{SortInt}"),
        ("Lblif(SortBool, SortInt, SortInt) : SortInt", "Lblif"),
    ] {
        let sentences = [
            format!(
                r#"hooked-symbol {declared} [function(), hook("KEQUAL.ite")] symbol Lblstuck() : SortInt [function()]"#
            ),
            rule("Exp>(Lbla())", "", &format!("Int>({head}(Lblless(#0, #1), #7, Lblstuck()))"), ""),
        ];
        assert_reaches(&sentences, "Exp>(Lbla())", "Int>(#7)");
    }
}

#[test]
fn a_sort_without_domain_values_has_tokens_too() {
    let [x, y, bare] = [("Exp", "x"), ("Exp", r"\xff"), ("Bare", "z")]
        .map(|(sort, text)| format!(r#"{sort}>(\dv{{Sort{sort}}}("{text}"))"#));
    let sentences = ["sort SortBare []".into(), rule(&x, "", &y, "")];
    assert_reaches(&sentences, &x, &y);
    assert_reaches(&sentences, &bare, &bare);
}

#[test]
fn fresh_variables_advance_the_counter() {
    let (left, right) =
        ("Exp>(Lbla())", "Lblpair(Int>(Var'Bang'X:SortInt), Int>(Var'Bang'Y:SortInt))");
    let sentences = [
        "symbol Lblfresh(SortInt) : SortInt [function(), freshGenerator()]".into(),
        equation("Lblfresh(VarN:SortInt)", "", "Lblplus(VarN:SortInt, #100)", ""),
        rule(left, "", right, ""),
    ];
    run(&sentences, left, &[], "")
        .prints(0, &(expand(&top("Lblpair(Int>(#100),Int>(#101))", "#2")) + "\n"));
}

#[test]
fn a_fresh_variable_in_a_condition_is_drawn_for_each_occurrence_even_if_that_fails() {
    let (start, fresh) = ("Exp>(Lbla())", "Var'Bang'X:SortInt");
    for (bound, end, counter) in [(2, "Int>(#1)", "#2"), (1, start, "#2")] {
        let sentences = [
            "symbol Lblfresh(SortInt) : SortInt [function(), freshGenerator()]".into(),
            equation("Lblfresh(VarN:SortInt)", "", "VarN:SortInt", ""),
            rule(start, &format!("Lblless({fresh}, #{bound})"), &format!("Int>({fresh})"), ""),
        ];
        run(&sentences, start, &[], "").prints(0, &(expand(&top(end, counter)) + "\n"));
    }
}

#[test]
fn search_follows_every_rule_of_the_best_priority() {
    let to = |end, attributes| rule("Exp>(Lbla())", "", end, attributes);
    let rules = [to("Exp>(Lblb())", ""), to("Exp>(Lblc())", "cool()"), to("Int>(#1)", "owise()")];
    let ran = run(&rules, "Exp>(Lbla())", &["--search"], "");
    let has = |item| ran.out.contains(printed(item).trim());
    assert!(ran.out.starts_with(r"\or{SortGeneratedTopCell{}}("), "{ran:?}");
    assert_eq!(["Exp>(Lblb())", "Exp>(Lblc())", "Int>(#1)"].map(has), [true, true, false]);
}

#[test]
fn people_see_decoded_labels_and_the_names_of_rules() {
    let place = r#"org'Stop'kframework'Stop'attributes'Stop'Source("Source(a/toy.k)"), org'Stop'kframework'Stop'attributes'Stop'Location("Location(12,3,12,40)")"#;
    let mut rules = count_to(9);
    rules.push(rule("Int>(#3)", "", "Int>(#0)", place));
    rules.push("symbol Lbl'UndsPlusUnds'(SortKItem, SortKItem) : SortKItem []".into());
    rules.push(rule("Lbl'UndsPlusUnds'(VarX:SortKItem, VarY:SortKItem)", "", "VarX:SortKItem", ""));
    let (folder, term) = (folder(&rules, "Int>(#0)"), expand(&top("Exp>(Lbla())", "#0")));
    for command in [
        &["tree", "test.kore", "step"][..],
        &["check", "test.kore"],
        &["explain", "test.kore", "step", &term],
    ] {
        let ran = folder.run(command);
        let text = format!("{}{}", ran.out, ran.err);
        assert!(
            ran.status == Some(0) && text.contains("toy.k:12") && text.contains("count"),
            "{text}"
        );
        assert!(text.contains(if command[0] == "check" { "<k>" } else { "_+_" }), "{text}");
    }
}
