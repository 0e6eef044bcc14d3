import { serveLandings } from "../src/store/landing-thread.js";

serveLandings();
