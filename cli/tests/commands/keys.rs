//! Key files, and the Solana CLI's settings.

use spendcap_sdk::{read_keypair_file, Keypair, Rules, Signer};

use crate::common::{words, Home, Run};
use crate::{at_noon, text};

#[test]
fn keygen_writes_a_private_file_and_never_over_another() {
    let home = Home::new();
    let keygen = |line: &str| Run::of(home.command().args(words(line)));
    keygen("keygen --outfile ~/keys/new.json --dry-run").exits(0);
    assert!(!home.path("keys").exists());

    let made = keygen("keygen --outfile ~/keys/new.json --json").exits(0).json();
    let again = keygen("keygen --outfile keys/new.json --json").exits(2).json();
    assert_eq!(again["code"], "file_exists");
    let path = home.path("keys/new.json");
    assert_eq!(made["address"], read_keypair_file(&path).unwrap().pubkey().to_string());
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o777, 0o600);
}

#[tokio::test]
async fn a_key_file_loads_however_it_was_saved() {
    let world = at_noon(Rules::new()).await;
    let agent = world.agent("agent", Rules::new().daily(1_000_000)).await;
    let keypair = read_keypair_file(&agent.path).unwrap();
    let (array, base58) = (format!("{:#?}", keypair.to_bytes()), keypair.to_base58_string());
    let array = array.replace(",\n]", "\n]").replace('\n', "\r\n");
    let utf16 = format!("\u{feff}{array}").encode_utf16().flat_map(u16::to_le_bytes).collect();

    let forms = [format!("\u{feff}{array}\r\n"), format!("\u{feff}{base58}\r\n"), base58];
    for content in forms.map(String::into_bytes).into_iter().chain([utf16]) {
        world.write("keys/saved", content);
        world.json(&world.owner, &format!("pay {agent} 0.01 --keypair=~/keys/saved"));
    }
    assert_eq!(world.usdc_of(&agent.address).await, 40_000);
}

#[tokio::test]
async fn a_broken_key_file_is_named_and_never_shown() {
    let world = at_noon(Rules::new()).await;
    let keypair = Keypair::new();
    let (array, base58) = (format!("{:?}", keypair.to_bytes()), keypair.to_base58_string());
    let mismatched = [&keypair.to_bytes()[..32], world.owner.address.as_ref()].concat();
    let shows_no_secret = |run: &Run| {
        let all = format!("{}{}", run.stdout, run.stderr);
        assert!(!all.contains(&array[1..20]) && !all.contains(&base58[..20]), "{all}");
        all
    };

    let broken =
        [&array[..100], &base58[..80], &format!("{base58}!"), &format!("{mismatched:?}"), ""];
    for content in broken.map(Some).into_iter().chain([None]) {
        let path = content.map_or(world.path("missing"), |it| world.write("broken", it));
        for json in ["", "--json"] {
            let run =
                world.run(&world.owner, &format!("treasury pause {json} -k {}", path.display()));
            assert!(shows_no_secret(&run.exits(2)).contains(path.to_str().unwrap()));
        }
    }

    world.write("secret.txt", &base58);
    for misplaced in [
        format!("treasury pause -k {base58}"),
        format!("treasury pause -k '{array}'"),
        format!("treasury pause --treasury {base58}"),
        format!("budget create {base58}"),
        format!("budget create '{array}'"),
        "recipient add --file secret.txt".to_owned(),
    ] {
        shows_no_secret(&world.run(&world.owner, &misplaced).exits(2));
    }
}

#[tokio::test]
async fn the_solana_config_gives_the_url_and_the_key_and_flags_win() {
    let world = at_noon(Rules::new()).await;
    let agent = world.agent("agent", Rules::new().daily(1)).await;
    let other = world.agent("other", Rules::new().daily(1)).await;
    let limits = |status: i32, flags: &str| {
        let line = format!("limits --json --treasury {} {flags}", world.treasury.address);
        Run::of(world.command().args(words(&line))).exits(status).json()
    };
    let config = |key: &str| {
        let url = world.chain.rpc_url();
        format!("\u{feff}---\r\njson_rpc_url: {url}\r\nkeypair_path: ~/{key}.json\r\ncommitment: ''\r\n")
    };

    assert_eq!(limits(2, "-k agent.json")["code"], "no_url");
    world.write(".config/solana/cli/config.yml", config("agent"));
    world.write("other.yml", config("other"));
    assert_eq!(limits(0, "")["agent"], agent.to_string());
    assert_eq!(limits(0, "--config other.yml")["agent"], other.to_string());
    assert_eq!(limits(0, "-k other.json --commitment processed")["agent"], other.to_string());

    world.write("broken.yml", "json_rpc_url: [\n");
    assert!(text(&limits(2, "--config broken.yml"), "message").contains("broken.yml: line"));
    world.write("empty.yml", "");
    assert_eq!(limits(2, "--config empty.yml")["code"], "invalid_config");
    assert!(text(&limits(2, "--config absent.yml"), "message").contains("absent.yml"));
    assert_eq!(limits(2, "--commitment soon")["code"], "invalid_commitment");
    assert_eq!(limits(2, "-u nowhere")["code"], "invalid_url");
}
