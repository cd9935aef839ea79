from expost.cli import main

main(prog_name="expost")
