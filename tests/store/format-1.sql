-- A store as format 1 was released. Never edit it: every later release must read it.
PRAGMA application_id = 1633906800;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE bans (setting TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "bans" VALUES('da6e1de8126c185e9c42b7c6');
CREATE TABLE components (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE,
            setting TEXT NOT NULL, build TEXT NOT NULL, seed INTEGER NOT NULL,
            cores INTEGER NOT NULL);
INSERT INTO "components" VALUES(1,'07e48b052fabd35380266599','090612fdaeaef7586616b1bf','build-1',1,1);
INSERT INTO "components" VALUES(2,'ac73e86b990ddb0070258716','095615e5c6dccb923e43e171','build-1',1,1);
INSERT INTO "components" VALUES(3,'68e12d09e00d22cd2356cfa3','59de51b428dd52ff1b1696ec','build-1',7,2);
INSERT INTO "components" VALUES(4,'aa7c88e83277627a69724c34','da6e1de8126c185e9c42b7c6','build-1',1,1);
CREATE TABLE configurations (component INTEGER PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "configurations" VALUES(1,'[["depth",3],["mode","luby"],["rate",0.5]]');
INSERT INTO "configurations" VALUES(2,'[["x","hasty"]]');
INSERT INTO "configurations" VALUES(3,'[["depth",4]]');
INSERT INTO "configurations" VALUES(4,'[["x","liar"]]');
CREATE TABLE cpus (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE);
INSERT INTO "cpus" VALUES(1,'Model A');
CREATE TABLE instances (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE,
            has_model INTEGER NOT NULL DEFAULT 0);
INSERT INTO "instances" VALUES(1,'a',1);
INSERT INTO "instances" VALUES(2,'z',0);
INSERT INTO "instances" VALUES(3,'b',0);
CREATE TABLE repetitions (last INTEGER NOT NULL);
INSERT INTO "repetitions" VALUES(3);
CREATE TABLE runs (id INTEGER PRIMARY KEY, component INTEGER NOT NULL,
            instance INTEGER NOT NULL, cpu_model INTEGER NOT NULL, clock TEXT NOT NULL,
            status TEXT NOT NULL, time REAL NOT NULL, cap REAL NOT NULL, verdict TEXT NOT NULL,
            verified INTEGER NOT NULL, cpu REAL NOT NULL, wall REAL NOT NULL,
            memory INTEGER NOT NULL, memory_limit INTEGER NOT NULL, repetition INTEGER NOT NULL,
            detail TEXT NOT NULL,
            UNIQUE (component, instance, cpu_model, repetition, status, verdict, time, cap,
                memory_limit, clock));
INSERT INTO "runs" VALUES(1,1,1,1,'cpu','solved',1.5,10.0,'sat',1,1.5,1.75,1000,2000,0,'');
INSERT INTO "runs" VALUES(2,1,3,1,'cpu','censored',2.0,2.0,'',0,0.0,0.0,0,0,0,'');
INSERT INTO "runs" VALUES(3,3,1,1,'cpu','crashed',0.25,10.0,'',0,0.0,0.0,0,0,0,'signal 11');
INSERT INTO "runs" VALUES(4,3,3,1,'cpu','solved',1.0,10.0,'unsat',0,0.0,0.0,0,0,3,'');
INSERT INTO "runs" VALUES(5,4,2,1,'cpu','wrong',1.0,10.0,'',0,0.0,0.0,0,0,0,'');
INSERT INTO "runs" VALUES(6,2,1,1,'cpu','solved',1.0,10.0,'unsat',0,0.0,0.0,0,0,0,'');
COMMIT;
