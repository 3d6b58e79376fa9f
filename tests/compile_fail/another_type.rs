use matchwood::typed::Rules;

pub fn confuse(rules: &Rules<Option<String>>, other: &Option<u8>) {
    let _ = rules.find(other); //~ mismatched types
}
