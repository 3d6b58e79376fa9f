//! Wide right-hand sides and calls give the model's value, in code of linear size.

use matchwood::{Engine, Options};

use crate::random::{Generator, Model, join, seeds};
use crate::support::{ENGINES, assert_evaluates_with, matcher};

#[test]
fn values_agree_and_code_is_linear() {
    for seed in seeds(16) {
        let [narrow, wide] = [60, 300].map(|width| {
            let mut generator = Generator::new(seed, false);
            generator.add_helper();
            let function = generator.add_wide_function(width);
            let calls = [(); 2].map(|()| generator.arguments(function));
            let (world, options) = (&generator.world, Options::new().stress(seed % 2 == 1));
            let matchers =
                ENGINES.map(|it| matcher(&world.to_string(), &options.clone().engine(it)));
            for (matcher, args) in
                matchers.iter().flat_map(|it| calls.iter().map(move |args| (it, args)))
            {
                let found =
                    matcher.machine().eval(&format!("f{function}({})", join(args, ", "))).unwrap();
                let expected = Model(world).call(function, args).unwrap();
                assert_eq!(
                    found.to_string(),
                    expected.to_string(),
                    "seed {seed}, {:?}",
                    matcher.engine()
                );
            }
            matchers.iter().find(|it| it.engine() == Engine::Jit).unwrap().code_size()
        });
        assert!(wide < 8 * narrow, "seed {seed}: {narrow} bytes grew to {wide}");
    }
}

#[test]
fn a_function_may_have_ten_thousand_parameters() {
    let each = |text: &str| vec![text; 9_998].join(", ");
    let source = format!(
        "fn sum(Int, {}, Int) -> Int {{ (0, .., total) => total, (n, .., total) => again(n - 1, total + n) }}
         fn again(Int, Int) -> Int {{ (n, total) => 1 + sum(n, {}, total) }}",
        each("Int"),
        each("n")
    );
    assert_evaluates_with(Options::new(), &source, &[("again(4, 0)", "15")]);
}

#[test]
fn a_long_list_is_built_on_a_small_stack() {
    let source =
        format!("fn many(Int) -> List<Int> {{ n => [{}] }}", vec!["n"; 200_000].join(", "));
    assert_evaluates_with(
        Options::new().stack_limit(1 << 20),
        &source,
        &[("len(many(1))", "200000")],
    );
}
